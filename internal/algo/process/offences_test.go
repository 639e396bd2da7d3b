package process_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// group has five processes. The first three run the library, and the test writes the cells of the others.
type group struct {
	t       *testing.T
	scope   wire.Scope
	memory  register.Memory
	codecs  [6]*wire.Codec
	parts   []stack.Parts
	runners []*runner.Runner
	calls   uint64
	down    atomic.Bool // fails the next read
}

const relay, suspect = 4, 5

type flaky struct {
	register.Handle
	down *atomic.Bool
}

var errDown = errors.New("the store is down")

func (h flaky) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if h.down.Swap(false) {
		values[0] = []byte("half an answer")
		return errDown
	}
	return h.Handle.Read(ctx, cells, values)
}

func newGroup(t *testing.T, kind string) *group {
	ids, err := keys.Generate(5, 2, nil)
	if err != nil {
		t.Fatal(err)
	}
	g := &group{t: t, scope: wire.Scope{Group: ids[0].Group(), Kind: kind, Name: "it"}}
	if kind == wire.Transfer {
		g.scope.Balances = []int64{9, 9, 9, 9, 9}
	}
	for _, id := range ids {
		p := id.Process()
		if g.codecs[p] = wire.NewCodec(g.scope, p, wire.Ed25519{Group: id.Group(), Identity: id}); p < relay {
			g.parts = append(g.parts, stack.NewParts(g.scope, id, flaky{g.memory.Handle(p), &g.down}))
		}
	}
	return g
}

func (g *group) open() {
	for _, parts := range g.parts {
		r, err := runner.Start(g.t.Context(), parts)
		if err != nil {
			g.t.Fatal(err)
		}
		g.t.Cleanup(r.Close)
		// A call is taken only after the first pass of serving.
		if err := r.Do(g.t.Context(), func(*stack.Object) error { return nil }); err != nil {
			g.t.Fatal(err)
		}
		g.runners = append(g.runners, r)
	}
}

func (g *group) cell(owner int, kind register.Kind, slot wire.Slot) register.Cell {
	return register.Cell{Owner: owner, Object: "it", Instance: slot.Instance, Kind: kind, Sender: slot.Sender, TS: slot.TS}
}

func (g *group) put(owner int, kind register.Kind, slot wire.Slot, data []byte) {
	if err := g.memory.Handle(owner).Write(g.t.Context(), g.cell(owner, kind, slot), data); err != nil {
		g.t.Fatal(err)
	}
}

func (g *group) get(owner int, kind register.Kind, slot wire.Slot) []byte {
	values := make([][]byte, 1)
	if err := g.memory.Handle(owner).Read(g.t.Context(), []register.Cell{g.cell(owner, kind, slot)}, values); err != nil {
		g.t.Fatal(err)
	}
	return values[0]
}

// call has process 1 make calls that read every kind of register.
func (g *group) call() error {
	ctx := g.t.Context()
	g.calls++
	return g.runners[0].Do(ctx, func(o *stack.Object) (err error) {
		switch g.scope.Kind {
		case wire.Broadcast:
			if err = o.Broadcast(ctx, g.calls, []byte("x")); err == nil {
				_, _, err = o.Deliver(suspect, 1)
			}
		case wire.Snapshot:
			if err = o.Update([]byte("x")); err == nil {
				_, err = o.Snapshot(ctx)
			}
		case wire.Transfer:
			if _, err = o.Transfer(ctx, 2, 1); err == nil {
				_, err = o.Read(ctx, 1)
			}
		default:
			_, err = o.Propose(ctx, []string{"x"})
		}
		return err
	})
}

func (g *group) mustCall() {
	if err := g.call(); err != nil {
		g.t.Fatal(err)
	}
}

// certified may use the key of process 3, as if that had run an earlier release.
func (g *group) certified(slot wire.Slot, value []byte, signers ...int) wire.Message {
	m := g.codecs[slot.Sender].SignMessage(slot.Instance, slot.TS, value)
	for _, signer := range signers {
		m.Votes = append(m.Votes, g.codecs[signer].SignReady(m))
	}
	return m
}

func (g *group) send(instance, ts uint64, value []byte) {
	g.put(suspect, register.Send, wire.Slot{Instance: instance}, g.codecs[suspect].SignMessage(instance, ts, value).Encode())
}

func (g *group) publish(ts uint64, needs ...uint64) {
	g.put(suspect, register.Collected, wire.Slot{}, wire.Array{nil, nil, nil, nil, g.codecs[suspect].SignEntry(ts, nil, needs)}.Encode())
}

// proof is a sound one for instance 1, with the empty result.
func (g *group) proof() wire.Proof {
	p := wire.Proof{Instance: 1, Senders: 0b11100}
	for ts, value := range [][]byte{make(wire.Array, 5).Encode(), p.Senders.Encode()} {
		for _, sender := range p.Senders.Members() {
			p.Messages = append(p.Messages, g.certified(wire.Slot{Instance: 1, Sender: sender, TS: uint64(ts)}, value, 3, 4, 5))
		}
	}
	return p
}

var (
	withSnapshot = []string{wire.Snapshot, wire.Transfer, wire.Lattice}
	withItems    = []string{wire.Broadcast, wire.Transfer, wire.Lattice}
	withLogs     = []string{wire.Transfer, wire.Lattice}

	firstOfOne = wire.Slot{Sender: 1, TS: 1}
	firstItem  = wire.Slot{Sender: suspect, TS: 1}
	junk       = make([]byte, wire.MaxValue)
)

func TestOnlyAProvenOffenceCounts(t *testing.T) {
	for name, c := range map[string]struct {
		kinds   []string
		offence bool
		write   func(g *group)
	}{
		"garbage in send": {withItems, true, func(g *group) { g.put(suspect, register.Send, wire.Slot{}, junk) }},
		"garbage in echo": {withItems, true, func(g *group) { g.put(suspect, register.Echo, firstOfOne, junk) }},
		"garbage in ready": {withItems, true, func(g *group) {
			g.send(0, 1, nil)
			g.put(suspect, register.Ready, firstItem, junk)
		}},
		"garbage in collected": {withSnapshot, true, func(g *group) { g.put(suspect, register.Collected, wire.Slot{}, junk) }},
		"garbage in saved":     {withSnapshot, true, func(g *group) { g.put(suspect, register.Saved, wire.Slot{}, junk) }},
		"a bad signature": {withItems, true, func(g *group) {
			g.put(suspect, register.Send, wire.Slot{}, wire.Message{Slot: firstItem}.Encode())
		}},
		"a short certificate": {[]string{wire.Broadcast}, true, func(g *group) {
			g.put(suspect, register.Deliver, firstItem, g.certified(firstItem, nil, 4, 5).Encode())
		}},
		"an unclosed array": {withSnapshot, true, func(g *group) { g.publish(1, 0, 0, 0, 7, 0) }},
		"a proof that lacks a report": {withSnapshot, true, func(g *group) {
			p := g.proof()
			p.Messages = p.Messages[:5]
			g.put(suspect, register.Saved, wire.Slot{}, p.Encode())
		}},
		"a proof with a forged vote": {withSnapshot, true, func(g *group) {
			p := g.proof()
			p.Messages[5].Votes[0].Sig[0]++
			g.put(suspect, register.Saved, wire.Slot{}, p.Encode())
		}},
		"too many reports":           {withSnapshot, true, func(g *group) { g.send(1, 6, wire.Set(1).Encode()) }},
		"an oversized item":          {withLogs, true, func(g *group) { g.send(0, 1, junk) }},
		"an oversized start message": {withSnapshot, true, func(g *group) { g.send(1, 0, junk[:500]) }},

		"the longest value":        {[]string{wire.Broadcast}, false, func(g *group) { g.send(0, 1, junk) }},
		"the longest proposal":     {[]string{wire.Lattice}, false, func(g *group) { g.send(0, 1, wire.Proposal{string(junk[3:])}.Encode()) }},
		"an item ahead of its log": {withLogs, false, func(g *group) { g.send(0, 7, nil) }},
		"items not yet delivered":  {withLogs, false, func(g *group) { g.publish(7, 0, 0, 0, 0, 6) }},
		"two values for a slot, as from an object opened twice": {withItems, false, func(g *group) {
			g.send(0, 1, []byte("one"))
			g.put(suspect, register.Echo, firstItem, g.certified(firstItem, []byte("other")).Encode())
		}},
	} {
		for _, kind := range c.kinds {
			t.Run(name+"/"+kind, func(t *testing.T) {
				g := newGroup(t, kind)
				c.write(g)
				g.open()
				g.mustCall()
				var blamed wire.Set
				for _, parts := range g.parts {
					blamed |= parts.Offences.Members()
				}
				if c.offence && blamed != wire.Set(0).With(suspect) || !c.offence && blamed != 0 {
					t.Errorf("%v are blamed", blamed.Members())
				}
				if echo := g.get(1, register.Echo, firstItem); c.offence && len(echo) > len(junk) {
					t.Errorf("process 1 has echoed %d bytes", len(echo))
				}
			})
		}
	}
}

func TestTheCertificateOfAnOversizedItemIsCopied(t *testing.T) {
	for _, kind := range withLogs {
		g := newGroup(t, kind)
		m := g.certified(firstItem, junk, 3, 4, 5)
		g.send(0, 1, junk)
		g.put(relay, register.Echo, firstItem, m.With().Encode())
		g.put(relay, register.Ready, firstItem, m.With(m.Votes[1]).Encode())
		g.put(relay, register.Deliver, firstItem, m.Encode())
		g.put(relay, register.Collected, wire.Slot{}, wire.Array{nil, nil, nil, nil, g.codecs[suspect].SignEntry(1, nil, make([]uint64, 5))}.Encode())
		g.open()
		g.mustCall()
		if !slices.Equal(g.get(1, register.Deliver, firstItem), m.Encode()) || g.get(1, register.Echo, firstItem) != nil {
			t.Errorf("%s: process 1 should hold the certificate, and no echo", kind)
		}
		if blamed := g.parts[0].Offences.Members(); blamed != wire.Set(0).With(suspect) {
			t.Errorf("%s: %v are blamed", kind, blamed.Members())
		}
	}
}

func TestAPaddedProofIsNoOffenceAndOnlyItsCoreIsVerified(t *testing.T) {
	g := newGroup(t, wire.Snapshot)
	core, padded := g.proof(), g.proof()
	for ts := range uint64(24) {
		padded.Messages = append(padded.Messages, g.certified(wire.Slot{Instance: 1, Sender: suspect, TS: 2 + ts}, nil, 3, 4, 5))
	}
	g.put(relay, register.Saved, wire.Slot{}, padded.Encode())
	g.parts = g.parts[:1]
	g.open()
	core.Left = 1
	if !slices.Equal(g.get(1, register.Saved, wire.Slot{}), core.Encode()) || g.parts[0].Offences.Members() != 0 {
		t.Error("process 1 should save the core, and blame nobody")
	}
	if made := g.parts[0].Signatures.Verifications.Load(); made != 6*4 {
		t.Errorf("%d verifications", made)
	}
}

func TestAWorthlessProofCostsNoVerification(t *testing.T) {
	for _, signers := range [][]int{{5, 5, 5, 5, 5}, {5, 5, 5}, {4, 5}, {3, 4, 5}} {
		g := newGroup(t, wire.Snapshot)
		p := wire.Proof{Instance: 1, Senders: 0b10000}
		for ts := range uint64(30) {
			p.Messages = append(p.Messages, g.certified(wire.Slot{Instance: 1, Sender: suspect, TS: ts}, nil, signers...))
		}
		g.put(suspect, register.Saved, wire.Slot{}, p.Encode())
		g.parts = g.parts[:1]
		g.open()
		if made := g.parts[0].Signatures.Verifications.Load(); made != 0 || !g.parts[0].Offences.Members().Has(suspect) {
			t.Errorf("votes of %v: %d verifications, and %v are blamed", signers, made, g.parts[0].Offences.Members().Members())
		}
	}
}

func TestAFailingStoreNeitherMakesNorClearsAnOffence(t *testing.T) {
	g := newGroup(t, wire.Broadcast)
	g.put(suspect, register.Send, wire.Slot{}, junk)
	g.open()
	g.send(0, 1, []byte("sound"))
	for range 3 {
		g.down.Store(true)
		for g.call() != nil {
		}
	}
	for i, parts := range g.parts {
		if blamed := parts.Offences.Members(); blamed != wire.Set(0).With(suspect) || g.get(i+1, register.Echo, firstItem) != nil {
			t.Errorf("process %d blames %v, or has echoed an offender", i+1, blamed.Members())
		}
	}
}
