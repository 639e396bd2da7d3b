package history

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/anishathalye/porcupine"
)

// model is a sequential object, for the calls that returned. Pending calls and the calls of
// Byzantine processes take no part in the order: a model puts them in when a result needs them.
// So a state S stands for all that such calls can still make of it.
type model[S any] interface {
	start() S
	// step returns the states that c can lead to, given the pending calls that have begun by now.
	step(s S, c *call, now moment, m *meter) []S
	// eager reports whether nothing is lost by taking c at once, if its rivals have gone before.
	eager(s S, c *call) bool
	// rivalry says how an observation bears on an overlapping call that changes the object.
	rivalry(change, observation *call) rivalry
	// covers reports whether all that can follow b can follow a.
	covers(a, b S) bool
}

// moment is how far an order has got.
type moment struct {
	line int // the earliest return of a call that is not yet in the order
	// next has the invocation of each process's first such call. It matters where the calls of one process overlap.
	next []int
}

func (m moment) hasBegun(proc, invoked int) bool { return invoked < min(m.line, m.next[proc]) }

// narrower is a model that drops the states that it thinks least of.
type narrower[S any] interface {
	narrow(all, news []S) (kept, keptNews []S)
}

type rivalry int

const (
	indifferent rivalry = iota
	mayPrecede
	mustPrecede
)

type answer int

const (
	gaveUp answer = iota
	legal
	illegal
)

type outcome struct {
	answer answer
	stuck  int // the return line that no order got past
}

const (
	// windowSize is the number of returns in a window. Porcupine goes depth first and keeps all it
	// has seen. Short windows keep its memory flat, and stop it from following a wasteful state far.
	windowSize = 8
	// windowWork bounds the time and the memory of one window.
	windowWork = 200_000_000
	// stateWork is the work of making a state, where comparing two is 1.
	stateWork = 50
	unlimited = math.MaxInt64
)

// meter bounds a search by its work, so that the same history always gets the same verdict.
type meter struct {
	ctx          context.Context
	left, window int64
}

func newMeter(ctx context.Context, work int64) *meter { return &meter{ctx: ctx, left: work} }

func (m *meter) spend(work int) {
	m.left -= int64(work)
	m.window -= int64(work)
}

func (m *meter) exhausted() bool { return m.left < 0 || m.window < 0 || m.ctx.Err() != nil }

// operation is a call that returned.
type operation struct {
	*call
	index       int // among those of its process
	may, before []*operation
}

// node holds the states that the orders of one set of operations lead to.
type node[S any] struct {
	taken  []int // for each process, how many of its operations are in the set
	now    int   // the earliest return of an operation that is not
	states []S
	// forced holds, for each state, the one operation that is worth trying next, or nil if all are.
	forced []*operation
	serial uint64
}

func (n *node[S]) hasTaken(ops []*operation) bool {
	return !slices.ContainsFunc(ops, func(op *operation) bool { return op.index >= n.taken[op.proc] })
}

// search has porcupine go through the orders of one window after another.
type search[S any] struct {
	model  model[S]
	meter  *meter
	byProc [][]*operation

	end    int // the last return line of the window
	seen   map[string]*node[S]
	exits  []*node[S] // the nodes of seen that are past the window
	stuck  int
	serial uint64
	key    []byte
	next   []int // for a moment
}

func linearize[S any](p problem, object model[S], m *meter) outcome {
	s := &search[S]{model: object, meter: m, byProc: make([][]*operation, p.header.N+1), next: make([]int, p.header.N+1)}
	returns := s.index(p.calls)
	if len(returns) == 0 {
		return outcome{answer: legal}
	}
	s.stuck = returns[0]
	s.exits = []*node[S]{{taken: make([]int, len(s.byProc)), now: returns[0], states: []S{object.start()}}}
	for window := range slices.Chunk(returns, windowSize) {
		entries := s.exits
		s.end, s.seen, s.exits, m.window = window[len(window)-1], map[string]*node[S]{}, nil, windowWork
		for _, entry := range entries {
			if s.explore(entry) {
				return outcome{answer: legal}
			}
			if m.exhausted() {
				return outcome{gaveUp, s.stuck}
			}
		}
		if len(s.exits) == 0 {
			break
		}
	}
	return outcome{illegal, s.stuck}
}

// index fills byProc, finds the rivals, and returns the return lines in order.
func (s *search[S]) index(calls []*call) (returns []int) {
	s.meter.spend(len(calls) * stateWork)
	var open []*operation
	for _, c := range calls {
		if c.pending() {
			continue
		}
		op := &operation{call: c, index: len(s.byProc[c.proc])}
		s.byProc[c.proc] = append(s.byProc[c.proc], op)
		returns = append(returns, c.returned)
		open = slices.DeleteFunc(open, func(other *operation) bool { return other.returned < c.invoked })
		for _, other := range open {
			s.relate(op, other)
			s.relate(other, op)
		}
		open = append(open, op)
	}
	slices.SortFunc(returns, cmp.Compare)
	return returns
}

func (s *search[S]) relate(change, observation *operation) {
	if change.observes() || !observation.observes() {
		return
	}
	switch s.model.rivalry(change.call, observation.call) {
	case mayPrecede:
		change.may = append(change.may, observation)
	case mustPrecede:
		change.before = append(change.before, observation)
	}
}

// explore tries the window's orders from entry, and reports whether one completes the history.
func (s *search[S]) explore(entry *node[S]) bool {
	start := s.visit(entry.taken, entry.states)
	if start == nil {
		return false
	}
	var window []porcupine.Operation
	for proc, ops := range s.byProc {
		for _, op := range ops[entry.taken[proc]:] {
			if op.invoked > s.end {
				break
			}
			window = append(window, porcupine.Operation{Input: op, Call: int64(op.invoked), Return: int64(op.returned)})
		}
	}
	// Porcupine compares nodes by address: visit has already dropped what was seen before.
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return start },
		Hash: func(n any) uint64 { return n.(*node[S]).serial << 32 },
		Step: func(from, op, _ any) (bool, any) {
			next := s.step(from.(*node[S]), op.(*operation))
			return next != nil, next
		},
	}, window)
}

func (s *search[S]) step(from *node[S], op *operation) *node[S] {
	if op.index != from.taken[op.proc] || !from.hasTaken(op.before) {
		return nil
	}
	for proc, ops := range s.byProc {
		if s.next[proc] = never; from.taken[proc] < len(ops) {
			s.next[proc] = ops[from.taken[proc]].invoked
		}
	}
	var states []S
	for i, state := range from.states {
		if forced := from.forced[i]; (forced == nil || forced == op) && !s.meter.exhausted() {
			s.meter.spend(stateWork)
			states = append(states, s.model.step(state, op.call, moment{from.now, s.next}, s.meter)...)
		}
	}
	if len(states) == 0 {
		return nil
	}
	taken := slices.Clone(from.taken)
	taken[op.proc]++
	return s.visit(taken, states)
}

// visit returns a node with the states that are news, or nil if this window need not go on from them.
func (s *search[S]) visit(taken []int, states []S) *node[S] {
	known := s.lookUp(taken)
	var news []S
	for _, state := range states {
		if s.meter.exhausted() {
			return nil
		}
		s.meter.spend(2 * len(known.states))
		if slices.ContainsFunc(known.states, func(old S) bool { return s.model.covers(old, state) }) {
			continue
		}
		covered := func(old S) bool { return s.model.covers(state, old) }
		known.states = append(slices.DeleteFunc(known.states, covered), state)
		news = append(slices.DeleteFunc(news, covered), state)
	}
	if m, ok := s.model.(narrower[S]); ok {
		known.states, news = m.narrow(known.states, news)
	}
	if len(news) == 0 || known.now > s.end && known.now != never {
		return nil
	}
	s.serial++
	n := &node[S]{taken: taken, now: known.now, states: news, forced: make([]*operation, len(news)), serial: s.serial}
	for i, state := range news {
		n.forced[i] = s.eager(n, state)
	}
	return n
}

func (s *search[S]) lookUp(taken []int) *node[S] {
	s.key = s.key[:0]
	for _, count := range taken {
		s.key = binary.AppendUvarint(s.key, uint64(count))
	}
	if known, ok := s.seen[string(s.key)]; ok {
		return known
	}
	s.meter.spend(len(taken) * stateWork / 4)
	n := &node[S]{taken: taken, now: never}
	for proc, ops := range s.byProc {
		if taken[proc] < len(ops) {
			n.now = min(n.now, ops[taken[proc]].returned)
		}
	}
	s.seen[string(s.key)] = n
	s.stuck = max(s.stuck, n.now)
	if n.now > s.end {
		s.exits = append(s.exits, n)
	}
	return n
}

func (s *search[S]) eager(n *node[S], state S) *operation {
	for proc, ops := range s.byProc {
		if n.taken[proc] == len(ops) {
			continue
		}
		op := ops[n.taken[proc]]
		if op.invoked < n.now && n.hasTaken(op.before) && n.hasTaken(op.may) && s.model.eager(state, op.call) {
			return op
		}
	}
	return nil
}
