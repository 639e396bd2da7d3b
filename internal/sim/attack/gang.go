// Package attack is the simulator's Byzantine processes. They collude, hold only their own keys, learn the
// others' signatures only from registers, and answer each read afresh. docs/simulator.md describes the strategies.
package attack

import (
	"math/rand/v2"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/world"
)

// Calls has correct processes make calls, on whatever object the run is about. Once the run has had all its calls it does nothing.
type Calls interface {
	// Write has p change the object.
	Write(p int)
	// Broadcast has p broadcast a value under its next timestamp.
	Broadcast(p int, value string)
	// Pay has p pay, or else Write.
	Pay(p, to int, amount int64)
	// Read has p look at the object: at message ts of a process, or at its account.
	Read(p, about int, ts uint64)
	// Submit has p make this very call.
	Submit(p int, call calls.Call)
	// Element names a proposer's kth value.
	Element(proposer string, k uint64) string
}

// Gang is the Byzantine processes of one run.
type Gang struct {
	w     *world.World
	calls Calls
	rng   *rand.Rand
	kind  string
	n, f  int

	strategy Strategy
	tactic   tactic
	// favourite is the correct process that is shown what the others are not.
	favourite int

	members wire.Set
	crooks  []*crook // by process
	knowledge

	aims Aims
	// A guest is slow to restart, and never tells the gang that it has had enough of a flood. These count up to limits.
	restarts, floods int
}

// Aims counts the states that scripts have set out to bring about, and those that came about.
type Aims struct{ Tried, Reached int }

// Aims gives the counts so far.
func (g *Gang) Aims() Aims { return g.aims }

// aim notes whether a script has brought about the state that it is for.
func (g *Gang) aim(reached bool) bool {
	if g.aims.Tried++; reached {
		g.aims.Reached++
	}
	return reached
}

// crook is one member of the gang.
type crook struct {
	keys  wire.Keys
	codec *wire.Codec
	entry *wire.Entry
	// budget is how many new things it may yet say. It keeps a run linear in its calls, and lets the group fall asleep.
	budget int
}

// query is a correct process's read of a member's cell.
type query struct {
	reader int
	register.Cell
}

func (q query) slot() wire.Slot { return wire.Slot{Instance: q.Instance, Sender: q.Sender, TS: q.TS} }

// NewGang makes a gang with no members yet, and makes it the world's adversary.
func NewGang(w *world.World, strategy Strategy, calls Calls, rng *rand.Rand) *Gang {
	scope := w.Scope()
	g := &Gang{w: w, calls: calls, rng: rng, kind: scope.Kind, n: scope.Group.N(), f: scope.Group.F(), strategy: strategy.on(scope.Kind)}
	g.crooks, g.knowledge = make([]*crook, g.n+1), newKnowledge(scope)
	g.Stir()
	if !g.strategy.harmless {
		w.Adversary = g
	}
	return g
}

// Choose picks the processes to corrupt. In a group of guests and of the library's processes, it spares one of each.
func (g *Gang) Choose() []int {
	if g.strategy.harmless {
		return nil
	}
	var chosen []int
	left := map[bool]int{}
	for p := 1; p <= g.n; p++ {
		left[g.w.IsGuest(p)]++
	}
	for _, i := range g.rng.Perm(g.n) {
		if guest := g.w.IsGuest(i + 1); len(chosen) < g.f && left[guest] > 1 {
			chosen = append(chosen, i+1)
			left[guest]--
		}
	}
	return chosen
}

// Recruit corrupts a process. The gang gets its key, and goes on from what its registers held.
func (g *Gang) Recruit(p int) {
	scope := g.w.Scope()
	keys := &rememberedKeys{Keys: wire.Ed25519{Group: scope.Group, Identity: g.w.Corrupt(p)}, made: map[wire.Digest]wire.Signature{}}
	g.members = g.members.With(p)
	g.crooks[p] = &crook{keys: keys, codec: wire.NewCodec(scope, p, keys)}
	clear(g.proofs)
	g.Stir()
}

// Answer implements world.Adversary.
func (g *Gang) Answer(reader int, cell register.Cell) []byte {
	if g.tactic.answer == nil {
		return g.help(query{reader, cell})
	}
	return g.tactic.answer(g, query{reader, cell})
}

// Stir takes up the strategy's tactic again, with a new favourite.
func (g *Gang) Stir() {
	g.act(g.current().tactic)
	g.favourite, g.floods = pick(g, g.w.Correct()...), 0
}

// Help has the members do nothing but help, until the next Stir.
func (g *Gang) Help() { g.act(tactic{}) }

// Tick tells the gang that a call is made. It may then say something new.
func (g *Gang) Tick() {
	if g.strategy.mixes && g.oneIn(2) {
		g.Stir()
	}
	if g.members != 0 && (g.tactic.storms || g.oneIn(2)) {
		g.grant()
	}
}

// Strike plays the strategy's scripted attack, if it has one. The group must be asleep, and is so again afterwards.
func (g *Gang) Strike() {
	s := g.current()
	if s.strike == nil || g.members == 0 {
		return
	}
	for _, b := range g.members.Members() {
		g.crooks[b].budget = 0
	}
	g.act(s.tactic)
	s.strike(g)
	g.Stir()
	g.Settle()
}

// Settle runs the correct processes in turn until their calls have ended and they sleep.
func (g *Gang) Settle() {
	g.w.Finish(g.w.Correct()...)
	g.w.RunUntil(nil, g.w.Correct()...)
}

// Latest is the timestamp of the newest message that a process has shown in the outermost broadcast.
func (g *Gang) Latest(sender int) uint64 { return g.board(0).latest[sender] }

func (g *Gang) current() Strategy {
	if !g.strategy.mixes {
		return g.strategy
	}
	mixed := slices.DeleteFunc(Strategies(), func(s Strategy) bool { return s.apart })
	for {
		if s := pick(g, mixed...); !s.mixes && !s.harmless {
			return s.on(g.kind)
		}
	}
}

func (g *Gang) act(t tactic) {
	g.tactic = t
	g.w.RememberOffences(t.remembered)
	g.w.Wake()
}

func (g *Gang) grant() {
	for _, b := range g.members.Members() {
		if g.crooks[b].budget = 1; g.tactic.storms {
			g.crooks[b].budget = 3
		}
	}
	g.w.Wake()
}

func (g *Gang) spend(b int) bool {
	if g.crooks[b].budget == 0 {
		return false
	}
	g.crooks[b].budget--
	return true
}

func (g *Gang) hasLogs() bool { return g.kind == wire.Transfer || g.kind == wire.Lattice }

func (g *Gang) oneIn(n int) bool { return g.rng.IntN(n) == 0 }

func pick[T any](g *Gang, choices ...T) T { return choices[g.rng.IntN(len(choices))] }

// rememberedKeys saves signing again for each read that is given the same answer.
type rememberedKeys struct {
	wire.Keys
	made map[wire.Digest]wire.Signature
}

func (k *rememberedKeys) Sign(statement wire.Digest) wire.Signature {
	sig, ok := k.made[statement]
	if !ok {
		if len(k.made) == 400 {
			clear(k.made)
		}
		sig = k.Keys.Sign(statement)
		k.made[statement] = sig
	}
	return sig
}
