package python_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"byzlin/internal/check/history"
	"byzlin/internal/check/validate"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// copyOfExample also makes `go test` notice a change of the Python files, which it would not see Python read.
func copyOfExample(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func exampleWithoutEchoReads(t *testing.T) string {
	dir := copyOfExample(t)
	path := filepath.Join(dir, "broadcast.py")
	source, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	source = bytes.Replace(source, []byte("yield from self.read_others(echo)"), []byte("[]"), 1)
	if err := os.WriteFile(path, source, 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

func simulate(t *testing.T, dir string, n, seed int) validate.Input {
	name := fmt.Sprintf("n=%d, seed %d", n, seed)
	cmd := exec.CommandContext(t.Context(), "python3", filepath.Join(dir, "simulate.py"), "-n", strconv.Itoa(n), "--seed", strconv.Itoa(seed))
	cmd.Stderr = t.Output()
	trace, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return validate.Input{Name: name, Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(trace)), nil }}
}

func TestItsRunsAreAcceptedAndABrokenOneIsNot(t *testing.T) {
	shorttest.Skip(t, "Python and TLC")
	inputs := []validate.Input{simulate(t, exampleWithoutEchoReads(t), 3, 1)}
	dir := copyOfExample(t)
	for seed := range 4 {
		inputs = append(inputs, simulate(t, dir, 3, seed), simulate(t, dir, 5, seed))
	}
	findTLC := func() (*tlc.Checker, error) { return tlc.Find(t.Context(), tlc.FindOptions{}) }
	results := validate.Traces(t.Context(), findTLC, inputs, validate.Options{RequireReturns: true})

	if broken := results[0]; broken.Reason == nil || broken.Reason.Guard != "HasReadAllEchoes" {
		t.Errorf("without the reads of the echoes: %s: %s", broken.Verdict, broken.Message)
	}
	taken := map[string]bool{}
	for i := 1; i < len(inputs); i++ {
		calls := history.CheckFile(t.Context(), inputs[i].Name, inputs[i].Open, tracefile.Options{})
		for _, r := range []verdict.Result{results[i], calls} {
			if r.Verdict != verdict.Accepted {
				t.Errorf("%s, line %d: %s: %s", r.File, r.Line, r.Verdict, r.Message)
			}
		}
		for action, steps := range results[i].Coverage {
			taken[action] = taken[action] || steps > 0
		}
	}
	for _, action := range validate.Actions("broadcast") {
		if !taken[action] {
			t.Errorf("no run takes %s", action)
		}
	}
}
