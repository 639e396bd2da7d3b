package snapshot

import (
	"slices"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// ending is a proof that an instance is over, and the result that it proves.
type ending struct {
	wire.Proof
	result wire.Array
}

// tally holds the certified messages of one instance, and finds a proof among them.
type tally struct {
	p       *process.Process
	number  uint64
	senders []stream
}

// stream is what counts of one sender's messages.
type stream struct {
	start   *wire.Message
	decoded bool       // whether array is that of start
	array   wire.Array // nil unless the start message is closed
	reports []wire.Message
	sets    []wire.Set // what the reports say
	broken  bool       // by a report that does not count
}

func newTally(p *process.Process, number uint64) tally {
	return tally{p, number, make([]stream, p.N+1)}
}

// next is the timestamp of a sender's first message that has not been counted.
func (t tally) next(sender int) uint64 {
	if t.senders[sender].start == nil {
		return 0
	}
	return uint64(len(t.senders[sender].reports)) + 1
}

// awaits reports whether a sender's message ts is its next, and could count.
func (t tally) awaits(sender int, ts uint64) bool {
	return ts == t.next(sender) && ts <= uint64(t.p.N) && !t.senders[sender].broken
}

// add counts a start message, or a sender's next report if it strictly grows.
func (t tally) add(m wire.Message) {
	st := &t.senders[m.Sender]
	if m.TS == 0 {
		st.start = &m
		return
	}
	set, err := t.p.Codec.DecodeReport(m.Value)
	st.broken = st.broken || err != nil || m.TS != uint64(len(st.reports))+1 || !t.p.Rules.Grows(t.lastReport(m.Sender), set)
	if !st.broken {
		st.reports, st.sets = append(st.reports, m), append(st.sets, set)
	}
}

func (t tally) lastReport(sender int) wire.Set {
	if sets := t.senders[sender].sets; len(sets) > 0 {
		return sets[len(sets)-1]
	}
	return 0
}

// start is the array of a sender's start message, or nil if there is none or it is not closed.
func (t tally) start(sender int) wire.Array {
	st := &t.senders[sender]
	if st.start != nil && !st.decoded {
		st.array, _ = closedArray(t.p, st.start.Value)
		st.decoded = true
	}
	return st.array
}

// ending finds a set that a majority has reported, or gives nil.
func (t tally) ending() *ending {
	tried := map[wire.Set]bool{}
	for _, st := range t.senders {
		for _, set := range st.sets {
			if !tried[set] {
				if end := t.proofOf(set); end != nil && t.addResult(end) {
					return end
				}
			}
			tried[set] = true
		}
	}
	return nil
}

// proofOf gathers the set's start messages, and a majority's reports up to the set, or gives nil. A reporter's
// earlier reports show that it has not also backed a set that is incomparable with this one.
func (t tally) proofOf(set wire.Set) *ending {
	var chains [][]wire.Message
	for _, st := range t.senders {
		if at := slices.Index(st.sets, set); at >= 0 && !t.p.Rules.IsMajority(len(chains)) {
			chains = append(chains, st.reports[:at+1])
		}
	}
	if !t.p.Rules.IsMajority(len(chains)) {
		return nil
	}
	var starts []wire.Message
	for _, sender := range set.Members() {
		if t.senders[sender].start == nil {
			return nil
		}
		starts = append(starts, *t.senders[sender].start)
	}
	return &ending{Proof: wire.Proof{Instance: t.number, Senders: set, Messages: append(starts, slices.Concat(chains...)...)}}
}

// addResult gives a proof the supremum of its start messages. It fails unless all of them are closed.
func (t tally) addResult(end *ending) bool {
	end.result = make(wire.Array, t.p.N)
	for _, sender := range end.Senders.Members() {
		if t.start(sender) == nil {
			return false
		}
		end.result = end.result.Join(t.start(sender))
	}
	return true
}
