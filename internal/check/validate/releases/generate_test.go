package releases_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// sample is a write of a correct process, right or wrong, at the end of a lawful run.
type sample struct {
	shown
	name string
	run  *run
	// tidy is set if the bytes break a rule of the wire format that a trace need not keep. It is the same write with those rules kept.
	tidy *sample
	// badSignature is set if the bytes hold one, which a reader need not notice in a spare message.
	badSignature bool
}

func (r *run) sample(kind register.Kind, slot wire.Slot, data []byte) *sample {
	return &sample{shown: shown{r.n, cellOf(writer, kind, slot), data}, run: r}
}

func (s *sample) untidy(data []byte) *sample {
	return &sample{shown: shown{s.N, s.Cell, data}, run: s.run, tidy: s, badSignature: s.badSignature}
}

// generate gives the samples of some seeds. Half of the seeds make proofs.
func generate(n int, firstSeed, seeds uint64) (all []*sample) {
	for seed := firstSeed; seed < firstSeed+seeds; seed++ {
		var samples []*sample
		switch random := rand.New(rand.NewPCG(seed, uint64(n))); seed % 4 {
		case 0:
			samples = newRun(wire.Broadcast, n, random).certificates()
		case 1:
			samples = newRun(wire.Snapshot, n, random).arrays()
		default:
			samples = newRun(wire.Snapshot, n, random).proofs()
		}
		for i, s := range samples {
			s.name = fmt.Sprintf("%v, n=%d, seed %d.%d", s.Cell.Kind, n, seed, i)
		}
		all = append(all, samples...)
	}
	return all
}

// spoil leaves most certificates alone. It takes a vote from some, and breaks a signature of others.
func (r *run) spoil(m wire.Message, odds int) (_ wire.Message, badSignature bool) {
	switch r.IntN(odds) {
	case 0:
		m.Votes = m.Votes[:r.f]
	case 1:
		m.Sig[0]++
		return m, true
	case 2:
		m.Votes = slices.Clone(m.Votes[:r.n])[:r.f+1]
		m.Votes[r.f].Sig[0]++
		return m, true
	}
	return m, false
}

// padded repeats a vote, or adds a spare one to a full certificate.
func (r *run) padded(m wire.Message) wire.Message {
	if len(m.Votes) > r.f && r.oneIn(2) {
		return m.With(m.Votes[:r.f+2]...)
	}
	return m.With(append(slices.Clip(m.Votes), m.Votes[0])...)
}

func (r *run) certificates() []*sample {
	slot := wire.Slot{Sender: r.n, TS: 1}
	m, bad := r.spoil(r.certificate(r.send(slot, []byte("v"))), 8)
	if r.oneIn(8) {
		slot.TS++
	}
	s := r.sample(register.Deliver, slot, m.Encode())
	s.badSignature = bad
	return []*sample{s, s.untidy(r.padded(m).Encode())}
}

func (r *run) arrays() []*sample {
	r.signEntries()
	a, tail := r.mix(), ""
	last := *a[r.n-1]
	switch a[r.n-1] = &last; r.IntN(12) {
	case 0:
		last.Sig[0]++
	case 1:
		a[r.n-1] = r.codecs[r.n].SignEntry(1, make([]byte, wire.MaxEntryValue(r.n)+r.IntN(2)), make([]uint64, r.n))
	case 2:
		tail = "x"
	}
	return []*sample{r.sample(register.Collected, wire.Slot{}, append(a.Encode(), tail...))}
}

func (r *run) proofs() []*sample {
	r.signEntries()
	messages, heard := r.startInstance()
	set := heard
	if fewer := heard &^ wire.Set(0).With(1+r.IntN(r.n)); r.oneIn(2) {
		set = fewer
	}
	for _, p := range r.everybody() {
		for i, value := range r.reportsOf(p, set, heard) {
			if value != nil {
				messages = append(messages, r.send(wire.Slot{Instance: 1, Sender: p, TS: uint64(i + 1)}, value))
			}
		}
	}
	if r.oneIn(16) {
		set = r.anySet()
	}
	proof, bad := wire.Proof{Instance: 1, Left: 1, Senders: set}, false
	for _, m := range messages {
		if m, spoilt := r.spoil(r.certificate(m), 16*len(messages)); !r.oneIn(4 * len(messages)) {
			proof.Messages, bad = append(proof.Messages, m), bad || spoilt
		}
	}
	r.shuffle(proof.Messages)
	sortReports(proof.Messages)
	s := r.sample(register.Saved, wire.Slot{}, proof.Encode())
	if s.badSignature = bad; !r.oneIn(3) {
		return []*sample{s}
	}
	if at := r.IntN(len(proof.Messages)); r.oneIn(3) {
		proof.Messages[at] = r.padded(proof.Messages[at])
	} else if len(proof.Messages) < r.n*(r.n+1) && r.oneIn(2) {
		proof.Messages = append(proof.Messages, proof.Messages[at])
	}
	r.shuffle(proof.Messages)
	return []*sample{s, s.untidy(proof.Encode())}
}

// startInstance has every process send a start message. The correct ones deliver, publish and check those that are closed.
func (r *run) startInstance() (starts []wire.Message, heard wire.Set) {
	published := r.collected
	for _, p := range r.everybody() {
		a := r.collected
		if slices.Contains(r.correct(), p) {
			r.readOthers(p, register.Collected, wire.Slot{})
		} else {
			a = r.mix()
		}
		value := a.Encode()
		if p == r.n && r.oneIn(8) {
			value = []byte("no array")
		} else if isClosed(a) {
			heard, published = heard.With(p), published.Join(a)
		}
		starts = append(starts, r.send(wire.Slot{Instance: 1, Sender: p}, value))
	}
	for _, p := range r.correct() {
		for _, m := range starts {
			r.write(p, register.Deliver, m.Slot, r.certificate(m).Encode())
		}
		r.write(p, register.Collected, wire.Slot{}, published.Encode())
		r.readOthers(p, register.Saved, wire.Slot{})
	}
	return starts, heard
}

func isClosed(a wire.Array) bool {
	for _, e := range a {
		for j, stamp := range a.Stamps() {
			if e != nil && stamp < e.Needs[j] {
				return false
			}
		}
	}
	return true
}

func (r *run) anySet() wire.Set { return wire.Set(r.Uint64N(1 << r.n)) }

// reportsOf gives a process's reports, with nil for a gap. Often the correct ones alone are no majority for the set.
func (r *run) reportsOf(p int, set, heard wire.Set) (reports [][]byte) {
	if slices.Contains(r.byzantine(), p) {
		first := [][]byte{wire.Set(0).Encode(), wire.Set(0).Encode(), (set & (set - 1)).Encode(), set.Encode(), r.anySet().Encode(), []byte("junk"), nil}
		for range r.IntN(6) % 3 {
			reports = append(reports, first[r.IntN(len(first))])
		}
		return append(reports, set.Encode(), r.anySet().Encode())[:min(r.n, len(reports)+1+r.IntN(2))]
	}
	own := wire.Set(0).With(p)
	if p == reader && !r.oneIn(4) || !set.Has(p) && set.Len() <= r.f {
		return nil
	}
	if set.Has(p) && set != own && r.oneIn(3) {
		reports = append(reports, own.Encode())
	}
	if reports = append(reports, set.Encode()); set != heard && r.oneIn(3) {
		reports = append(reports, heard.Encode())
	}
	return reports
}

func (r *run) shuffle(messages []wire.Message) {
	r.Shuffle(len(messages), func(i, j int) { messages[i], messages[j] = messages[j], messages[i] })
}

// sortReports puts each sender's reports in order among the places that they hold. The wire format asks for no more order than that.
func sortReports(messages []wire.Message) {
	for i := range messages {
		for j := range i {
			if a, b := messages[j], messages[i]; a.Sender == b.Sender && b.TS > 0 && b.TS < a.TS {
				messages[i], messages[j] = a, b
			}
		}
	}
}
