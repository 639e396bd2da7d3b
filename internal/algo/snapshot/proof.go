package snapshot

import (
	"errors"
	"slices"

	"byzlin/internal/algo/wire"
)

// tally holds the certified messages of one instance, and finds a proof among them.
type tally struct {
	*Object
	number  uint64
	senders []stream // by sender
}

// stream is what counts of one sender's messages.
type stream struct {
	start   *wire.Message
	array   wire.Array // nil unless the start message is closed
	reports []wire.Message
	sets    []wire.Set // what they say
	broken  bool       // by a report that did not grow
}

func (s *Object) newTally(number uint64) *tally {
	return &tally{s, number, make([]stream, s.p.N+1)}
}

// next is the timestamp that the sender's next message has, and whether it could count.
func (t *tally) next(sender int) (ts uint64, open bool) {
	st := &t.senders[sender]
	if st.start == nil {
		return 0, true
	}
	return uint64(len(st.reports)) + 1, !st.broken && len(st.reports) < t.p.N
}

// add counts a start message, or a sender's next report if it strictly grows.
func (t *tally) add(m wire.Message) {
	st := &t.senders[m.Sender]
	if m.TS == 0 {
		st.start, st.array = &m, nil
		if a, ok := t.closedArray(m.Value); ok {
			st.array = a
		}
		return
	}
	set, err := t.p.Codec.DecodeReport(m.Value)
	if err != nil || st.broken || m.TS != uint64(len(st.reports))+1 || !t.p.Rules.Grows(st.last(), set) {
		st.broken = true
		return
	}
	st.reports, st.sets = append(st.reports, m), append(st.sets, set)
}

func (st *stream) last() wire.Set {
	if len(st.sets) == 0 {
		return 0
	}
	return st.sets[len(st.sets)-1]
}

func (t *tally) start(sender int) wire.Array { return t.senders[sender].array }

// endsBefore reports whether the sender's message ts is counted, and set would be news after it.
func (t *tally) endsBefore(sender int, ts uint64, set wire.Set) bool {
	st := &t.senders[sender]
	return uint64(len(st.reports)) == ts && st.last() != set
}

// proof finds a set that a majority has reported.
func (t *tally) proof() (wire.Proof, bool) {
	tried := map[wire.Set]bool{}
	for _, st := range t.senders {
		for _, set := range st.sets {
			if tried[set] {
				continue
			}
			tried[set] = true
			if proof, ok := t.proofOf(set); ok {
				return proof, true
			}
		}
	}
	return wire.Proof{}, false
}

// proofOf gathers the set's start messages, and each reporter's reports up to the set. The earlier
// reports show that the reporter has not also backed a set that is incomparable with this one.
func (t *tally) proofOf(set wire.Set) (wire.Proof, bool) {
	var chains [][]wire.Message
	for _, st := range t.senders {
		if at := slices.Index(st.sets, set); at >= 0 && !t.p.Rules.IsMajority(len(chains)) {
			chains = append(chains, st.reports[:at+1])
		}
	}
	if !t.p.Rules.IsMajority(len(chains)) {
		return wire.Proof{}, false
	}
	var starts []wire.Message
	for _, sender := range set.Members() {
		if t.start(sender) == nil {
			return wire.Proof{}, false
		}
		starts = append(starts, *t.senders[sender].start)
	}
	return wire.Proof{Instance: t.number, Senders: set, Messages: append(starts, slices.Concat(chains...)...)}, true
}

var errNoProof = errors.New("its messages prove no result")

// proven gives the result of a proof whose signatures have been verified.
func (s *Object) proven(proof wire.Proof) (wire.Array, error) {
	t := s.newTally(proof.Instance)
	for _, m := range proof.Messages {
		if !s.p.Rules.Certifies(m.Signers()) {
			return nil, errNoProof
		}
		t.add(m)
	}
	if _, ok := t.proofOf(proof.Senders); !ok {
		return nil, errNoProof
	}
	result := make(wire.Array, s.p.N)
	for _, sender := range proof.Senders.Members() {
		result = result.Join(t.start(sender))
	}
	return result, nil
}
