package sim_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

type size struct{ n, f int }

var sizes = map[string][]size{
	wire.Broadcast: {{3, 1}, {4, 1}, {5, 2}, {7, 3}},
	wire.Snapshot:  {{3, 1}, {4, 1}, {5, 2}, {5, 1}, {6, 2}, {7, 3}},
	wire.Transfer:  {{3, 1}, {4, 1}, {5, 2}},
	wire.Lattice:   {{3, 1}, {4, 1}, {5, 2}},
}

// matrix has every strategy at n=3, but for those that run as another, and two at each other size. A long test has all of them everywhere,
// on every second seed with helper threads.
func matrix(object string, at size) (configs []sim.Config) {
	strategies := attack.Strategies()
	turn := slices.Index(simtest.Objects, object)*5 + at.n*3 + at.f - 1
	for i, s := range strategies {
		config := sim.Config{Object: object, N: at.n, F: at.f, Ops: 10, Strategy: s.Name, Seed: uint64(i)}
		if !shorttest.Long() && at.n == 3 && (s.Name == "none" || s.Name == "random") {
			configs = append(configs, sim.Config{Object: object, N: 3, F: 1, Ops: 20, Strategy: s.Name, Seed: 1, HelperThreads: true})
		}
		switch {
		case shorttest.Long():
			for seed := range uint64(max(2, 135/(at.n*at.n*at.n)*2)) {
				config.Ops, config.Seed = 30, 100*seed+uint64(i)
				config.HelperThreads = seed%2 == 1
				configs = append(configs, config)
			}
		case at.n == 3 && s.Name == "random":
			config.Ops = 70
			configs = append(configs, config)
		case at.n == 3 && s.On(object) == s.Name, s.Name == "random", i == turn%len(strategies):
			configs = append(configs, config)
		}
	}
	return configs
}

func recordAll(t *testing.T, configs []sim.Config) (runs []simtest.Run) {
	for _, config := range configs {
		run := simtest.Record(t, config)
		lines := run.Lines(t)
		if calls := countCalls(lines); calls != config.Ops && config.Pause == 0 {
			t.Errorf("%s: %d calls", run.Name, calls)
		}
		if messages := mostMessages(lines); messages > config.N+1 {
			t.Errorf("%s: a process sends %d messages in one instance", run.Name, messages)
		}
		if pause := longestPause(lines); pause < uint64(config.Pause) {
			t.Errorf("%s: the longest pause is %d", run.Name, pause)
		}
		runs = append(runs, run)
	}
	return runs
}

// requireAccepted checks the runs by TLC and by their histories, and that every call ended and no duty is owed.
func requireAccepted(t *testing.T, runs []simtest.Run) []verdict.Result {
	t.Helper()
	results := simtest.ValidateAtRest(t, runs...)
	for i, run := range runs {
		if run.Failure != nil {
			t.Errorf("%s: %v", run.Name, run.Failure)
		}
		for _, result := range []verdict.Result{results[i], run.History(t)} {
			if result.Verdict != verdict.Accepted {
				t.Error(report.Describe(result))
			}
		}
	}
	return results
}

func TestEveryStrategyIsAcceptedAndTogetherTheyTakeEveryAction(t *testing.T) {
	shorttest.Skip(t, "time")
	for _, object := range simtest.Objects {
		t.Run(object, func(t *testing.T) {
			var results []verdict.Result
			for _, at := range sizes[object] {
				for batch := range slices.Chunk(matrix(object, at), 2*len(attack.Strategies())) {
					results = append(results, requireAccepted(t, recordAll(t, batch))...)
				}
			}
			if coverage := report.Cover(results, validate.Actions); coverage.Verdict() != verdict.Accepted {
				t.Error(coverage.Summary())
			}
		})
	}
}

func TestAProcessResumesAfterAHundredInstances(t *testing.T) {
	shorttest.Skip(t, "time")
	paused := func(object string, at size, strategies ...string) {
		t.Run(fmt.Sprintf("%s,n=%d,f=%d", object, at.n, at.f), func(t *testing.T) {
			var configs []sim.Config
			for i, strategy := range strategies {
				configs = append(configs, sim.Config{Object: object, N: at.n, F: at.f, Ops: 10, Pause: 100, Strategy: strategy, Seed: uint64(i)})
			}
			for batch := range slices.Chunk(configs, max(2, 600/(at.n*at.n*at.n))) { // a trace grows faster than n³
				requireAccepted(t, recordAll(t, batch))
			}
		})
	}
	if !shorttest.Long() {
		paused(wire.Snapshot, size{3, 1}, "random")
		return
	}
	var all []string
	for _, s := range attack.Strategies() {
		all = append(all, s.Name)
	}
	for _, object := range simtest.Objects {
		for _, at := range sizes[object] {
			if object == wire.Snapshot {
				paused(object, at, all...)
			} else {
				paused(object, at, "random")
			}
		}
	}
}

// doctored changes the line with this number, or takes it out if change gives nil.
func doctored(run simtest.Run, name string, number int, change func(line []byte) []byte) simtest.Run {
	text := bytes.Split(bytes.TrimSpace(run.Trace), []byte("\n"))
	if text[number-1] = change(text[number-1]); text[number-1] == nil {
		text = slices.Delete(text, number-1, number)
		text[len(text)-1] = fmt.Appendf(nil, `{"op":"end","steps":%d}`, len(text)-2)
	}
	return simtest.Run{Name: run.Name + ", " + name, Trace: append(bytes.Join(text, []byte("\n")), '\n')}
}

// setLast replaces the value of a field that ends its line.
func setLast(field, value string) func([]byte) []byte {
	return func(line []byte) []byte {
		before, _, _ := bytes.Cut(line, []byte(`"`+field+`":`))
		return fmt.Appendf(nil, `%s%q:%s}`, before, field, value)
	}
}

func TestADoctoredTraceIsRejectedAtTheLine(t *testing.T) {
	shorttest.Skip(t, "time")
	wrongResult := map[string][2]string{
		wire.Broadcast: {"deliver", `"never sent"`}, wire.Snapshot: {"snapshot", `["never written",null,null]`},
		wire.Transfer: {"read", "31"}, wire.Lattice: {"propose", `["never proposed"]`},
	}
	var runs []simtest.Run
	var want []int
	for _, object := range simtest.Objects {
		run := simtest.Record(t, sim.Config{Object: object, N: 3, F: 1, Ops: 16, Strategy: "none", Seed: 1, Steady: true})
		lines := run.Lines(t)
		find := func(after int, is func(tracefile.Line) bool) tracefile.Line {
			at := slices.IndexFunc(lines, func(line tracefile.Line) bool { return line.Number > after && is(line) })
			if at < 0 {
				t.Fatalf("%s has no line to change", run.Name)
			}
			return lines[at]
		}
		read := find(len(lines)/4, func(line tracefile.Line) bool { return line.Op == tracefile.Read && line.Value != nil })
		result := find(0, func(line tracefile.Line) bool {
			return line.Op == tracefile.Return && string(line.Call) == wrongResult[object][0]
		})
		echo := find(0, func(line tracefile.Line) bool { return line.Op == tracefile.Write && line.Reg == register.Echo })
		missesEcho := find(echo.Number, func(line tracefile.Line) bool {
			return line.Object == echo.Object && line.Key == echo.Key && line.Owner == echo.Owner && line.Value != nil
		})
		runs = append(runs,
			doctored(run, "a read changed", read.Number, setLast("value", "null")),
			doctored(run, "a result changed", result.Number, setLast("result", wrongResult[object][1])),
			doctored(run, "a write removed", echo.Number, func([]byte) []byte { return nil }))
		want = append(want, read.Number, result.Number, missesEcho.Number-1)
	}
	for i, result := range simtest.Validate(t, runs...) {
		if result.Verdict != verdict.Rejected || result.Line != want[i] {
			t.Errorf("want a rejection at line %d, got %s", want[i], report.Describe(result))
		}
	}
}
