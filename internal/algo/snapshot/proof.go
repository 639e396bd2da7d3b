package snapshot

import (
	"errors"
	"slices"

	"byzlin/internal/algo/wire"
)

// ending is a proof that an instance is over, and the result that it proves.
type ending struct {
	proof  wire.Proof
	result wire.Array
}

// tally holds the certified messages of one instance, and finds a proof among them.
type tally struct {
	*Object
	number  uint64
	senders []stream // by sender
}

// stream is what counts of one sender's messages.
type stream struct {
	start   *wire.Message
	decoded bool       // whether array is that of start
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
		st.start = &m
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

// start is the array of a sender's start message, or nil if there is none or it is not closed.
func (t *tally) start(sender int) wire.Array {
	st := &t.senders[sender]
	if st.start != nil && !st.decoded {
		st.array, _ = t.closedArray(st.start.Value)
		st.decoded = true
	}
	return st.array
}

// endsBefore reports whether the sender's message ts is counted, and set would be news after it.
func (t *tally) endsBefore(sender int, ts uint64, set wire.Set) bool {
	st := &t.senders[sender]
	return uint64(len(st.reports)) == ts && st.last() != set
}

// ending finds a set that a majority has reported, or gives nil.
func (t *tally) ending() *ending {
	tried := map[wire.Set]bool{}
	for _, st := range t.senders {
		for _, set := range st.sets {
			if tried[set] {
				continue
			}
			tried[set] = true
			if proof, ok := t.proofOf(set); ok {
				if result := t.resultOf(set); result != nil {
					return &ending{proof, result}
				}
			}
		}
	}
	return nil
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
		if t.senders[sender].start == nil {
			return wire.Proof{}, false
		}
		starts = append(starts, *t.senders[sender].start)
	}
	return wire.Proof{Instance: t.number, Senders: set, Messages: append(starts, slices.Concat(chains...)...)}, true
}

// resultOf is the supremum of a set's start messages, or nil unless all are closed.
func (t *tally) resultOf(set wire.Set) wire.Array {
	result := make(wire.Array, t.p.N)
	for _, sender := range set.Members() {
		if t.start(sender) == nil {
			return nil
		}
		result = result.Join(t.start(sender))
	}
	return result
}

var errNoProof = errors.New("its messages prove no result")

// outline makes all the checks of a saved cell that need no signature. It gives just the messages that the result
// rests on. Spare ones are no offence, since earlier releases copied a proof whole.
func (s *Object) outline(data []byte) (wire.Proof, *tally, error) {
	shown, err := s.p.Codec.ParseProof(data)
	if err != nil {
		return wire.Proof{}, nil, err
	}
	t := s.newTally(shown.Instance)
	for _, m := range shown.Messages {
		if !s.p.Rules.Certifies(m.Signers()) {
			return wire.Proof{}, nil, errNoProof
		}
		t.add(m)
	}
	proof, ok := t.proofOf(shown.Senders)
	if !ok {
		return wire.Proof{}, nil, errNoProof
	}
	proof.Left = shown.Left
	return proof, t, nil
}

// proven checks a saved cell in full.
func (s *Object) proven(data []byte) (*ending, error) {
	proof, t, err := s.outline(data)
	if err != nil {
		return nil, err
	}
	if err := s.p.Codec.VerifyProof(proof); err != nil {
		return nil, err
	}
	result := t.resultOf(proof.Senders)
	if result == nil {
		return nil, errNoProof
	}
	return &ending{proof, result}, nil
}
