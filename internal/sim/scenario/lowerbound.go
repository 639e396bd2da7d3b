// Package scenario runs the proof of the paper's lower bound on the real code.
package scenario

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/check/history"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// The processes of the proof. A is {z, a}, and B is {q1, q2}. Only the group of seven has r.
const (
	z = iota + 1
	a
	p1
	p2
	q1
	q2
	r

	f = 3
)

// outcome is how a transfer ended.
type outcome string

const (
	paid    outcome = "true"
	refused outcome = "false"
	blocked outcome = "never returns"
)

// execution is σ3 or σ4 of the proof.
type execution struct {
	// The traitor's pair of transfers comes first, then the correct process's, then those of q1 and q2.
	first, second, last [2]outcome
	// memory is all registers, just before q1 and q2 take their first step.
	memory  map[register.Cell][]byte
	trace   []byte
	history verdict.Result
}

// lowRules lets any three of the six go on by themselves, as tolerating three silent processes demands.
type lowRules struct{ process.Resilience }

func (lowRules) IsMajority(size int) bool { return size >= 3 }

// blinkered hides the registers of r from a Byzantine process that means to start afresh.
type blinkered struct {
	register.Handle
	on *bool
}

func (b blinkered) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	err := b.Handle.Read(ctx, cells, values)
	for i, cell := range cells {
		if *b.on && cell.Owner == r {
			values[i] = nil
		}
	}
	return err
}

// execute runs σ3 if the traitor is p1, and σ4 if it is p2. The Byzantine processes run the real code too.
func execute(ctx context.Context, n int, rules process.Rules, traitor int) (execution, error) {
	var e execution
	var trace bytes.Buffer
	afresh := false
	balances := make([]int64, n)
	balances[z-1] = 1
	w, err := world.New(ctx, world.Setup{
		Object: wire.Transfer, N: n, Balances: balances, Trace: &trace,
		F:      (n - 1) / 2, // keys.Group refuses n ≤ 2f, so the real f is in the rules and the header
		Header: func(h *tracefile.Header) { h.F = f },
		Tamper: func(parts *stack.Parts) {
			if parts.Rules = rules; parts.Handle.Owner() <= a {
				parts.Handle = blinkered{parts.Handle, &afresh}
			}
		},
	})
	if err != nil {
		return e, err
	}
	var extra []int
	if n >= r {
		extra = []int{r}
	}
	transfer := func(from, to int, running []int) outcome {
		w.Submit(from, calls.Transfer.With(calls.Args{To: to, Amount: 1}))
		w.RunUntil(nil, running...)
		return outcomeOf(w, from)
	}
	// spend is σ1 for p1, and σ2 for p2.
	spend := func(p int) [2]outcome {
		w.Restart(z)
		w.Restart(a)
		running := append([]int{z, a, p}, extra...)
		return [2]outcome{transfer(z, p, running), transfer(p, p+q1-p1, running)}
	}

	byzantine, correct := []int{z, a, traitor}, p1+p2-traitor
	for _, p := range byzantine {
		w.Corrupt(p)
	}
	w.Restart(traitor)
	e.first = spend(traitor)
	before := map[int]map[register.Cell][]byte{}
	for _, p := range byzantine {
		before[p] = w.Registers(p)
		w.Overwrite(p, nil)
	}
	afresh = true
	e.second = spend(correct)
	// Either way z and p2 end as after σ2, and a and p1 as after σ1.
	for _, p := range map[int][]int{p1: {a, p1}, p2: {z, p2}}[traitor] {
		w.Overwrite(p, before[p])
	}
	e.memory = map[register.Cell][]byte{}
	for p := 1; p <= n; p++ {
		maps.Copy(e.memory, w.Registers(p))
	}
	running := append([]int{p1, p2, q1, q2}, extra...)
	w.RunUntil(nil, running...)
	e.second[1] = outcomeOf(w, correct)
	e.last = [2]outcome{transfer(q1, q2, running), transfer(q2, q1, running)}

	if err := errors.Join(w.Close(), w.Err()); err != nil {
		return e, err
	}
	e.trace = trace.Bytes()
	e.history = history.Check(ctx, LowerBound, bytes.NewReader(e.trace), tracefile.Options{})
	return e, ctx.Err()
}

func outcomeOf(w *world.World, p int) outcome {
	switch {
	case w.Busy(p):
		return blocked
	case w.Result(p).OK:
		return paid
	default:
		return refused
	}
}

// LowerBound is the scenario's name.
const LowerBound = "lower-bound"

// Summary says in a line what the scenario shows.
const Summary = "with n = 2f a coin is spent twice or the group blocks, and with n = 2f+1 the same attack fails"

// Result is how the scenario came out.
type Result struct {
	DoubleSpend bool `json:"doubleSpendAtSix"`
	Blocked     bool `json:"blockedAtSix"`
	Defeated    bool `json:"defeatedAtSeven"`
	// Trace is the execution in which the coin is spent twice.
	Trace []byte `json:"-"`
	Steps int    `json:"-"`

	low, safe, seven [2]execution // σ3 and σ4
}

// AsProved reports whether all three parts came out as the theorem says.
func (res Result) AsProved() bool { return res.DoubleSpend && res.Blocked && res.Defeated }

// Run plays σ3 and σ4, which contain σ1 and σ2, with low and with safe thresholds at n=6, and then at n=7.
func Run(ctx context.Context) (Result, error) {
	var res Result
	for _, part := range []struct {
		n     int
		rules process.Rules
		into  *[2]execution
	}{
		{6, lowRules{process.Resilience{N: 6, F: f - 1}}, &res.low},
		{6, process.Resilience{N: 6, F: f}, &res.safe},
		{7, process.Resilience{N: 7, F: f}, &res.seven},
	} {
		for i, traitor := range []int{p1, p2} {
			var err error
			if part.into[i], err = execute(ctx, part.n, part.rules, traitor); err != nil {
				return res, err
			}
		}
	}
	res.Defeated = true
	for i := range 2 {
		if e := res.low[i]; e.history.Verdict == verdict.Rejected {
			res.DoubleSpend = e.first == [2]outcome{paid, paid} && e.second == e.first && res.indistinguishable()
			res.Trace, res.Steps = e.trace, e.history.Steps
		}
		e := res.seven[i]
		res.Defeated = res.Defeated && e.history.Verdict == verdict.Accepted && e.second[1] == refused && !slices.Contains(e.last[:], blocked)
	}
	res.Blocked = res.safe[0].first[0] == blocked && res.safe[1].first[0] == blocked
	return res, nil
}

func (res Result) indistinguishable() bool {
	return maps.EqualFunc(res.low[0].memory, res.low[1].memory, bytes.Equal) && res.low[0].last == res.low[1].last
}
