package python_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kballard/go-shellquote"

	"byzlin/internal/algo/wire"
	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/guest"
	"byzlin/internal/sim/judge"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// interpreter looks behind the launcher of a version manager, which takes longer than Python's own start.
var interpreter = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("python3", "-c", "import sys; print(sys.executable, end='')").Output()
})

func readFile(t *testing.T, name string) string {
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func programOf(t *testing.T, source string) *guest.Program {
	python, err := interpreter()
	path := filepath.Join(t.TempDir(), "guest.py")
	if err == nil {
		err = os.WriteFile(path, []byte(source), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &guest.Program{Command: shellquote.Join(string(python), "-S", path), Timeout: time.Minute}
}

// edited is a copy of the guest in which each old text, which it has once, is replaced by the new one after it.
func edited(t *testing.T, oldAndNew ...string) *guest.Program {
	source := readFile(t, "guest.py")
	for i := 0; i < len(oldAndNew); i += 2 {
		if times := strings.Count(source, oldAndNew[i]); times != 1 {
			t.Fatalf("guest.py has %q %d times", oldAndNew[i], times)
		}
		source = strings.Replace(source, oldAndNew[i], oldAndNew[i+1], 1)
	}
	return programOf(t, source)
}

func withTLC(t *testing.T) func([]validate.Input) []verdict.Result {
	return func(traces []validate.Input) []verdict.Result {
		return validate.Traces(t.Context(), func() (*tlc.Checker, error) { return tlc.Find(t.Context(), tlc.FindOptions{}) }, traces, judge.Options)
	}
}

// record makes a run at n=3 on the first seed.
func record(t *testing.T, name string, config sim.Config) *judge.Run {
	config.N, config.F, config.Seed = 3, 1, 1
	run := &judge.Run{Config: config, Trace: validate.Input{Name: fmt.Sprintf("%s (%s, %s)", name, config.Object, config.Strategy)}}
	t.Cleanup(run.Close)
	if err := run.Record(t.Context(), io.Discard); err != nil {
		t.Fatal(err)
	}
	return run
}

// lawfulVariants take their steps in other ways than the guest does, which the specs allow too.
var lawfulVariants = map[string][]string{
	"as it is":    nil,
	"backwards":   {"for q in everyone if q != p", "for q in reversed(everyone) if q != p", "        for sender in everyone:\n            send =", "        for sender in reversed(everyone):\n            send =", "for sender in everyone for m in", "for sender in reversed(everyone) for m in", "heard = [j for j, a in starts.items() if", "heard = [j for j, a in sorted(starts.items()) if"},
	"sends first": {"        for sender in everyone:\n            send = self.cell(\"send\")\n            if message := mine.get(send) if sender == p else read(sender, send):", "        for sender, message in [(j, read(j, self.cell(\"send\"))) for j in everyone]:\n            if message:"},
	"rewrites":    {"        return ready in mine", "        if ready in mine:\n            write(ready, mine[ready])\n        return ready in mine", "if not covers(self.collected(), a):", "if True:"},
	"erases its item": {"        return int(mine.get(self.items.cell(\"send\"), {\"ts\": 0})[\"ts\"])", "        return max(mine.get(self.items.cell(\"send\"), {\"ts\": 0})[\"ts\"], stamps(self.collected())[p - 1])",
		"            self.update(\"\")\n", "            self.update(\"\")\n            write(self.items.cell(\"send\"), None)\n"},
}

// CI runs the scripts that lean on an order of steps, each on one of the variants. TestEveryStrategyAcceptsTheGuest has the rest.
func TestLawfulGuestsAreAcceptedAndTheScriptsReachTheirStates(t *testing.T) {
	shorttest.Skip(t, "Python and TLC")
	var runs []*judge.Run
	for _, c := range []struct {
		variant, object, strategy string
		ops                       int
		guests                    []int
	}{
		{"as it is", wire.Snapshot, "empty-reports", 6, nil},
		{"as it is", wire.Transfer, "cherry-pick", 6, nil},
		{"as it is", wire.Transfer, "drip", 4, nil},
		{"as it is", wire.Transfer, "malformed-transfer", 8, []int{1, 3}},
		{"as it is", wire.Lattice, "overtake", 6, []int{2}},
		{"as it is", wire.Snapshot, "none", 10, []int{1, 2}}, // its certificates have more signers than the library takes
		{"backwards", wire.Snapshot, "no-reports", 8, nil},
		{"backwards", wire.Snapshot, "late-report", 8, nil},
		{"sends first", wire.Snapshot, "equivocate", 8, nil},
		{"rewrites", wire.Snapshot, "long-reports", 4, nil},
		{"erases its item", wire.Transfer, "none", 12, nil},
	} {
		program := edited(t, lawfulVariants[c.variant]...)
		runs = append(runs, record(t, c.variant, sim.Config{Object: c.object, Strategy: c.strategy, Ops: c.ops, Guest: program, Guests: c.guests}))
	}
	judge.Check(t.Context(), withTLC(t), runs...)
	for _, run := range runs {
		if result := run.Explain(run.Verdict()); result.Verdict != verdict.Accepted || run.Aims.Tried > 0 && run.Aims.Reached == 0 {
			t.Error(report.Describe(result))
		}
	}
}

func TestEveryStrategyAcceptsTheGuest(t *testing.T) {
	if !shorttest.Long() {
		t.Skip("only in ci/long")
	}
	sweep := func(name string, config sim.Config) {
		t.Run(fmt.Sprintf("%s,n=%d,%s", config.Object, config.N, name), func(t *testing.T) {
			config.Strategy, config.F, config.Seed, config.Ops = judge.All, config.N/2, 1, judge.OpsForAll[config.Object]
			s := judge.Sweep{Config: config, Seeds: 1, TLC: withTLC(t)}
			s.Watch = func(int, int, int) (func(), func()) { return func() {}, func() {} }
			defer s.Close()
			if err := s.Play(t.Context()); err != nil {
				t.Fatal(err)
			}
			for _, row := range s.Rows {
				if row.Accepted != 1 || name == "guests" && config.N == 3 && row.Tried > 0 && row.Reached == 0 {
					t.Error(report.Describe(row.Result))
				}
			}
		})
	}
	for _, object := range simtest.Objects {
		sweep("guests", sim.Config{Object: object, N: 3, Guest: edited(t)})
		sweep("guests", sim.Config{Object: object, N: 5, Guest: edited(t)})
		sweep("mixed", sim.Config{Object: object, N: 3, Guest: edited(t), Guests: []int{2}})
	}
	for name, edits := range lawfulVariants {
		if edits != nil {
			sweep(name, sim.Config{Object: wire.Transfer, N: 3, Guest: edited(t, edits...)})
		}
	}
}

func TestTheSameFlagsGiveTheSameTrace(t *testing.T) {
	shorttest.Skip(t, "Python")
	// This guest returns its sets in the order of their hashes, which Python seeds anew at each start.
	program := edited(t, "return sorted({value for item in items", "return list({value for item in items")
	config := sim.Config{Object: wire.Lattice, N: 3, F: 1, Ops: 5, Strategy: "random", Seed: 2, Guest: program}
	first, second := simtest.Record(t, config), simtest.Record(t, config)
	if first.Failure != nil || first.Stats.Returns == 0 || !bytes.Equal(first.Trace, second.Trace) {
		t.Errorf("%d and %d bytes, %d returns: %v", len(first.Trace), len(second.Trace), first.Stats.Returns, first.Failure)
	}
}
