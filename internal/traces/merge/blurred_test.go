package merge_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/check/history"
	"byzlin/internal/sim"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/merge/mergetest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

const blur = 50

func blurred(t testing.TB, run simtest.Run, by int) *merge.Trace {
	pick := rand.New(rand.NewPCG(uint64(len(run.Trace)), 0)).IntN
	widest := pick(2) == 0 // narrowing by a log's order takes away most of a random blur
	return load(t, mergetest.Split(t, run.Trace, func(step, _ int) (int, int) {
		if widest {
			return step - by, step + by
		}
		return step - pick(by+1), step + pick(by+1)
	}))
}

func load(t testing.TB, folder string) *merge.Trace {
	traces, err := merge.Folder(t.Context(), folder, merge.Options{})
	if err != nil || len(traces) != 1 {
		t.Fatal(len(traces), err)
	}
	return traces[0]
}

// judge also counts the rounds of TLC.
func judge(t *testing.T, traces ...*merge.Trace) (results []verdict.Result, rounds int) {
	results = merge.Judge(t.Context(), traces, func(indexes []int) []verdict.Result {
		rounds++
		runs := make([]simtest.Run, len(indexes))
		for i, index := range indexes {
			text, err := traces[index].Open()
			if err == nil {
				runs[i].Trace, err = io.ReadAll(text)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		return simtest.Validate(t, runs...)
	})
	for i, trace := range traces {
		results[i] = trace.Locate(results[i])
	}
	return results, rounds
}

// withStaleRead lets a read of a correct cell miss a write that no blur can put after it.
func withStaleRead(t *testing.T, run simtest.Run) (_ simtest.Run, ok bool) {
	lines, written, corrupt := run.Lines(t), map[string]int{}, map[int]bool{}
	cell := func(l tracefile.Line) string { return fmt.Sprint(l.Owner, l.Reg, l.Object, l.Key) }
	for _, l := range lines {
		corrupt[l.Proc] = corrupt[l.Proc] || l.Op == tracefile.Corrupt
	}
	for i, l := range lines {
		rewrites := func(w tracefile.Line) bool { return w.Op == tracefile.Write && cell(w) == cell(l) }
		if l.Op == tracefile.Write && written[cell(l)] == 0 {
			written[cell(l)] = i
		} else if l.Op == tracefile.Read && l.Value != nil && !corrupt[l.Owner] && !corrupt[l.Proc] && l.Owner != l.Proc &&
			i > written[cell(l)]+2*blur && !slices.ContainsFunc(lines[i:min(i+2*blur+1, len(lines))], rewrites) {
			text := bytes.Split(run.Trace, []byte("\n"))
			text[l.Number-1] = regexp.MustCompile(`"value":.*`).ReplaceAll(text[l.Number-1], []byte(`"value":null}`))
			run.Trace = bytes.Join(text, []byte("\n"))
			return run, true
		}
	}
	return run, false
}

func TestBlurredRunsAreAcceptedAndStaleReadsAreNot(t *testing.T) {
	shorttest.Skip(t, "TLC")
	strategies := []string{"random"}
	if shorttest.Long() {
		strategies = []string{"none", "equivocate", "erase", "withhold", "random", "random", "random", "random"}
	}
	var spoilt int
	var names []string
	var traces []*merge.Trace
	for _, object := range simtest.Objects {
		for _, n := range []int{3, 5} {
			for seed, strategy := range strategies {
				config := sim.Config{Object: object, N: n, F: n / 2, Ops: 18 - 3*n, Strategy: strategy, Seed: uint64(n + seed)}
				if object == tracefile.Broadcast {
					config.Ops = 20
				}
				run := simtest.Record(t, config)
				trace := blurred(t, run, blur)
				names, traces = append(names, run.Name), append(traces, trace)
				if result := trace.CheckCalls(t.Context(), history.CheckLogs); result.Verdict != verdict.Accepted {
					t.Errorf("history of %s: %+v", run.Name, trace.Locate(result))
				}
				stale, ok := withStaleRead(t, run)
				if !ok {
					continue
				}
				spoilt++
				results, rounds := judge(t, blurred(t, stale, blur))
				if r := results[0]; r.Verdict != verdict.Rejected || rounds > 0 || !strings.Contains(r.Message, ": empty, but") || len(r.Related) > 4 {
					t.Errorf("%s, with a stale read: %+v", run.Name, r)
				}
			}
		}
	}
	if t.Logf("%d of %d runs have a read that is late enough to spoil", spoilt, len(traces)); spoilt < len(traces)*3/4 {
		t.Fail()
	}
	results, _ := judge(t, traces...)
	for i, result := range results {
		if result.Verdict != verdict.Accepted {
			t.Errorf("%s: %+v", names[i], result)
		}
	}
}

func TestBlurredFaultsAreRejectedAtTheirGuards(t *testing.T) {
	shorttest.Skip(t, "TLC")
	faults := slices.DeleteFunc(fault.All(), func(f fault.Fault) bool {
		return !shorttest.Long() && f.Object != tracefile.Broadcast
	})
	var traces []*merge.Trace
	for _, f := range faults {
		traces = append(traces, blurred(t, simtest.Record(t, f.Run()), blur))
	}
	results, _ := judge(t, traces...)
	for i, result := range results {
		if result.Verdict != verdict.Rejected || result.Reason == nil || !strings.HasSuffix(result.File, fmt.Sprintf("%d.jsonl", result.Reason.Proc)) {
			t.Errorf("%s: %+v", faults[i].Name, result)
		}
	}
}

// Process 2 passes over the certificate of 5, which it may only if 5 is corrupt by then. Process 4 reads what 2
// writes afterwards. So the corruption of 4, which can begin first, must come second.
func TestTheOrderOfTwoCorruptionsIsSearched(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const certificate, message = `{"value":"a","signers":[1,2,3]}`, `{"value":"a"}`
	var lines []string
	add := func(proc int, rest string) { lines = append(lines, fmt.Sprintf(`{"proc":%d,%s}`, proc, rest)) }
	cell := func(proc int, op string, owner int, reg, value string) {
		add(proc, fmt.Sprintf(`"op":%q,"owner":%d,"reg":%q,"key":{"sender":1,"ts":1},"value":%s`, op, owner, reg, value))
	}
	add(1, `"op":"invoke","call":"broadcast","args":{"ts":1,"value":"a"}`)
	add(1, `"op":"write","owner":1,"reg":"send","value":{"ts":1,"value":"a"}`)
	for p := 1; p <= 5; p++ {
		cell(p, "write", p, "echo", message)
	}
	for p := 1; p <= 3; p++ {
		for q := 1; q <= 5; q++ {
			cell(p, "read", q, "echo", message)
		}
		cell(p, "write", p, "ready", message)
	}
	cell(5, "write", 5, "deliver", certificate)
	cell(1, "read", 5, "deliver", certificate)
	sharp := len(lines)
	add(5, `"op":"corrupt"`)
	add(2, `"op":"invoke","call":"deliver","args":{"sender":1,"ts":1}`)
	cell(2, "read", 5, "deliver", certificate)
	for _, q := range []int{1, 3, 4} {
		cell(2, "read", q, "deliver", "null")
	}
	add(2, `"op":"return","call":"deliver","result":null`)
	cell(2, "write", 2, "deliver", certificate)
	cell(4, "read", 2, "deliver", certificate)
	add(4, `"op":"corrupt"`)
	text := fmt.Appendf(nil, `{"format":"byzlin-trace","version":1,"object":"broadcast","n":5,"f":2}`+"\n%s\nend", strings.Join(lines, "\n"))
	fifthTurnsAt := func(time int) *merge.Trace {
		return load(t, mergetest.Split(t, text, func(step, proc int) (int, int) {
			if step < sharp {
				return step, step
			} else if proc == 5 {
				return time, 300
			}
			return 100, 200
		}))
	}
	results, rounds := judge(t, fifthTurnsAt(200), fifthTurnsAt(201))
	if results[0].Verdict != verdict.Accepted || rounds != 2 {
		t.Errorf("in %d rounds: %+v", rounds, results[0])
	}
	if why := results[1].Reason; why == nil || why.Guard != "HasLookedEverywhere" {
		t.Errorf("with the corruption after the read: %+v", results[1])
	}
}

// The time is that of reading the logs and choosing their order.
func BenchmarkOrder(b *testing.B) {
	for _, size := range [][2]int{{3, 300}, {3, 3000}, {9, 20}} {
		run := simtest.Record(b, sim.Config{Object: tracefile.Snapshot, N: size[0], F: size[0] / 2, Ops: size[1], Strategy: "none", Seed: 1})
		steps := bytes.Count(run.Trace, []byte("\n"))
		folder := mergetest.Split(b, run.Trace, func(step, _ int) (int, int) { return step - blur, step + blur })
		b.Run(fmt.Sprintf("n=%d/steps=%d", size[0], steps), func(b *testing.B) {
			for b.Loop() {
				accept := func([]int) []verdict.Result { return []verdict.Result{{Verdict: verdict.Accepted}} }
				if result := merge.Judge(b.Context(), []*merge.Trace{load(b, folder)}, accept)[0]; result.Verdict != verdict.Accepted {
					b.Fatal(result)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*steps), "ns/step")
		})
	}
}
