package sim_test

import (
	"bytes"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/rapidtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

var moves = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) sim.Move {
	return sim.Move{
		Kind:    rapid.SampledFrom(sim.MoveKinds).Draw(t, "kind"),
		Process: rapid.IntRange(0, 4).Draw(t, "process"),
		Amount:  rapid.IntRange(0, 60).Draw(t, "amount"),
	}
}), 0, 40)

// flaw says what is wrong with the run of some moves, or gives "".
func flaw(t *testing.T, config sim.Config, script []sim.Move) string {
	var trace bytes.Buffer
	if err := sim.RunMoves(t.Context(), config, script, &trace); err != nil {
		return err.Error()
	}
	if result := (simtest.Run{Trace: trace.Bytes()}).History(t); result.Verdict != verdict.Accepted {
		return string(result.Verdict) + ": " + result.Message
	}
	return ""
}

func TestAnyScheduleIsLinearizableAndEveryCallReturns(t *testing.T) {
	checks := 80
	if shorttest.Long() {
		checks = 5000
	}
	rapidtest.Seed(t, checks)
	rapid.Check(t, func(rt *rapid.T) {
		n := rapid.IntRange(3, 5).Draw(rt, "n")
		config := sim.Config{
			Object: rapid.SampledFrom(simtest.Objects).Draw(rt, "object"), N: n, F: (n - 1) / 2, Ops: 100,
			Strategy: attack.Strategies()[rapid.IntRange(0, len(attack.Strategies())-1).Draw(rt, "strategy")].Name,
			Seed:     rapid.Uint64Range(0, 9).Draw(rt, "seed"),

			HelperThreads: rapid.Bool().Draw(rt, "helper threads"),
		}
		script := moves.Draw(rt, "moves")
		if !rapid.Bool().Draw(rt, "corrupt later") {
			script = append([]sim.Move{{Kind: "corrupt"}}, script...)
		}
		if flaw := flaw(t, config, script); flaw != "" {
			rt.Fatal(flaw)
		}
	})
}

// expectingFailure lets rapid fail without failing the test.
type expectingFailure struct {
	*testing.T
	failed bool
}

func (e *expectingFailure) Errorf(string, ...any) { e.failed = true }
func (e *expectingFailure) Log(...any)            {}
func (e *expectingFailure) Logf(string, ...any)   {}
func (e *expectingFailure) Failed() bool          { return e.failed }
func (e *expectingFailure) FailNow()              {}

func TestAFailureShrinksToAShortRun(t *testing.T) {
	rapidtest.Seed(t, 200)
	bug, err := fault.Find("stale-snapshot")
	if err != nil {
		t.Fatal(err)
	}
	var failing [][]sim.Move
	flaws := map[string]string{} // shrinking tries many scripts more than once
	expecting := &expectingFailure{T: t}
	rapid.Check(expecting, func(rt *rapid.T) {
		script := moves.Draw(rt, "moves")
		key := fmt.Sprint(script)
		if _, tried := flaws[key]; !tried {
			flaws[key] = flaw(t, sim.Config{Object: wire.Snapshot, N: 3, F: 1, Ops: 100, Fault: bug.Inject}, script)
		}
		if flaws[key] != "" {
			failing = append(failing, script)
			rt.Fatal("flawed")
		}
	})
	if !expecting.failed {
		t.Fatal("rapid did not find the fault")
	}
	// A snapshot, an update and a snapshot are the shortest run that shows it.
	if first, last := failing[0], failing[len(failing)-1]; len(last) > 4 || len(last) >= len(first) {
		t.Errorf("%d moves shrank to %v", len(first), last)
	}
}
