package tlc

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/testkit/shorttest"
)

const counter = `---- MODULE Counter ----
EXTENDS Integers, Sequences, TLC
VARIABLE x
Init == x = 0
Inc == x < 2 /\ x' = x + 1
Back == x = 2 /\ x' = 1
Spec == Init /\ [][Inc \/ Back]_x
Fair == Spec /\ WF_x(Inc \/ Back)
Stops == Init /\ [][Inc]_x
Empty == x \in {} /\ [][Inc]_x
Small == x < 3
Tiny == x < 2
Positive == x > 0
Rises == [][x' > x]_x
ReachesTwo == <>(x = 2)
ReachesFive == <>(x = 5)
ReachesZero == <>(x = 0)
StaysTiny == [](x = 0 => [](x < 2))
Add(k) == x' = x + k
Adds == \E k \in {1, 2} : Add(k)
Twice == 2 * x
Exits == TLCSet("exit", x = 1)
SawFive == TLCGet("distinct") = 5
IllTyped == [][x' = "a"]_x
Overflows == 2147483647 + x + 1 > 0
Asserts == Assert(x < 1, "too big")
RECURSIVE Down(_)
Down(n) == 1 + Down(n - 1)
Recurses == Down(x) > 0
Hoards == Len(TLCEval([i \in 1..900000 |-> <<i, i, i>>])) > x
Prints == x > 0 \/ (PrintT([a |-> <<1, "<<\"\n">>, b |-> {2}]) /\ PrintT("@!@!@STARTMSG 2110:1 @!@!@"))
====`

func findChecker(t testing.TB) *Checker {
	t.Helper()
	shorttest.Skip(t, "TLC")
	checker, err := Find(t.Context(), FindOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return checker
}

func counterJob(config string) Job {
	return Job{Module: "Counter", Config: config, Files: map[string][]byte{"Counter.tla": []byte(counter)}}
}

func moduleJob(body, config string) Job {
	return Job{Module: "M", Config: config, Files: map[string][]byte{"M.tla": []byte("---- MODULE M ----\n" + body + "\n====")}}
}

func run(t testing.TB, job Job) *Result {
	t.Helper()
	result, err := findChecker(t).Run(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestPassHasCountsAndPrintedValues(t *testing.T) {
	t.Setenv("JAVA_TOOL_OPTIONS", "-Duser.language=ar -Duser.country=EG -XX:+UseG1GC")
	r := run(t, counterJob("SPECIFICATION Spec \\* PROPERTY Rises\nINVARIANTS Small (* Tiny *) Prints"))
	want := &Result{
		Outcome: Passed, Checked: []string{"Small", "Prints", "deadlock"}, Generated: 4, Distinct: 3, Depth: 3,
		Printed:  []string{`[a |-> <<1, "<<\"\n">>, b |-> {2}]`, `"@!@!@STARTMSG 2110:1 @!@!@"`},
		Duration: r.Duration, Version: r.Version, javaVersion: r.javaVersion,
	}
	if diff := cmp.Diff(want, r, cmp.AllowUnexported(Result{})); diff != "" || r.Version == "" || r.Duration <= 0 {
		t.Errorf("version %q, duration %v, diff (-want +got):\n%s", r.Version, r.Duration, diff)
	}
}

func TestCounterexamples(t *testing.T) {
	shorttest.Skip(t, "time")
	at := func(action string, x int) State { return State{Action: action, Vars: map[string]any{"x": x}} }
	climb := []State{at("", 0), at("Inc", 1), at("Inc", 2)}
	for config, test := range map[string]struct {
		property string
		want     Counterexample
	}{
		"SPECIFICATION Spec INVARIANTS Small Tiny":             {"Tiny", Counterexample{States: climb}},
		"SPECIFICATION Fair PROPERTIES ReachesTwo ReachesFive": {"ReachesFive", Counterexample{States: climb, LoopsTo: 2}},
		"SPECIFICATION Spec PROPERTY ReachesTwo":               {"ReachesTwo", Counterexample{States: climb[:2], Stutters: true}},
	} {
		t.Run(test.property, func(t *testing.T) {
			t.Parallel()
			r := run(t, counterJob(config))
			if diff := cmp.Diff(&test.want, r.Counterexample); diff != "" || r.Property != test.property {
				t.Errorf("property %q, diff (-want +got):\n%s", r.Property, diff)
			}
		})
	}
}

func TestSymmetryIsRefusedWithLivenessOnly(t *testing.T) {
	t.Parallel()
	const (
		body = "EXTENDS TLC\nCONSTANT S\nVARIABLE x\nSpec == x \\in S /\\ [][x' \\in S]_x\n" +
			"Perms == Permutations(S)\nLive == []<>(x \\in S)\nSafe == [][x' \\in S]_x"
		config = "CONSTANT S = {a, b} SPECIFICATION Spec SYMMETRY Perms PROPERTY "
	)
	if r, err := findChecker(t).Run(t.Context(), moduleJob(body, config+"Live")); !errors.Is(err, ErrBadJob) {
		t.Errorf("liveness: got %+v, %v", r, err)
	}
	if r := run(t, moduleJob(body, config+"Safe")); r.Outcome != Passed {
		t.Errorf("safety: got %+v", r)
	}
}

func TestSampledLivenessIsRefused(t *testing.T) {
	t.Parallel()
	if r, err := findChecker(t).Run(t.Context(), with(counterJob("SPECIFICATION Fair PROPERTY ReachesTwo"), sample)); !errors.Is(err, ErrBadJob) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func jarWith(t *testing.T, name, text string) []byte {
	t.Helper()
	var jar bytes.Buffer
	archive := zip.NewWriter(&jar)
	entry, err := archive.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	_, err = entry.Write([]byte(text))
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	return jar.Bytes()
}

func TestPropertyGetsOneWorkerUnlessTLCIsKnownToCope(t *testing.T) {
	for _, test := range []struct{ class, text, config, want string }{
		{"TLCGlobals", "Version 2.18 of", "INVARIANT I (* PROPERTY P *)", "-workers 4"},
		{"TLCGlobals", "Version 2.18 of", "PROPERTIES P", "-workers 1"},
		{"Other", "", "PROPERTIES P", "-workers 1"},
		{"TLCGlobals", "Version 2.19 of", "PROPERTIES P", "-workers 4"},
		{"TLCGlobals$Version", "", "PROPERTIES P", "-workers 4"},
	} {
		checker := &Checker{jar: filepath.Join(t.TempDir(), "tlc.jar")}
		writeErr := os.WriteFile(checker.jar, jarWith(t, "tlc2/"+test.class+".class", test.text), 0o600)
		args, err := checker.arguments(Job{Workers: 4}, parseConfig(test.config), "dir")
		if line := strings.Join(args, " "); errors.Join(writeErr, err) != nil || !strings.Contains(line, test.want) {
			t.Errorf("%+v: got %s, %v, %v", test, line, writeErr, err)
		}
	}
}

func TestLibrariesInFoldersAndJars(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "bibliothèque"+string(os.PathListSeparator)+" modules")
	if err := errors.Join(os.Mkdir(dir, 0o700),
		os.WriteFile(filepath.Join(dir, "more.jar"), jarWith(t, "Zipped.tla", "---- MODULE Zipped ----\nB == 1\n===="), 0o600),
		os.WriteFile(filepath.Join(dir, "Loose.tla"), []byte("---- MODULE Loose ----\nA == 1\n===="), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	t.Setenv("LC_ALL", "C")
	temp := filepath.Join(t.TempDir(), "éphémère")
	if err := os.Mkdir(temp, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", temp)
	job := moduleJob("EXTENDS Loose, Zipped\nASSUME A = B", "")
	job.Libs = []string{dir, filepath.Join(dir, "more.jar")}
	if r := run(t, job); r.Outcome != AssumptionsHold {
		t.Errorf("got %+v", r)
	}
}

func TestBadJobs(t *testing.T) {
	for name, change := range map[string]func(*Job){
		"option as module":   func(j *Job) { j.Module = "-help" },
		"no such module":     func(j *Job) { j.Module = "Other" },
		"file outside":       func(j *Job) { j.Files["../x.tla"] = nil },
		"endless simulation": func(j *Job) { j.Simulation = &Simulation{Depth: 5} },
		"no such folder":     func(j *Job) { j.Dir = filepath.Join(t.TempDir(), "absent") },
		"no such library":    func(j *Job) { j.Libs = []string{filepath.Join(t.TempDir(), "absent")} },
	} {
		job := counterJob("")
		change(&job)
		if _, err := findChecker(t).Run(t.Context(), job); !errors.Is(err, ErrBadJob) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func BenchmarkSmallRun(b *testing.B) {
	job := counterJob("SPECIFICATION Spec INVARIANT Small")
	run(b, job)
	for name, args := range map[string][]string{"archive": nil, "no archive": {"-XX:SharedArchiveFile="}} {
		b.Run(name, func(b *testing.B) {
			job.JVMArgs = args
			for b.Loop() {
				if r := run(b, job); r.Outcome != Passed {
					b.Fatalf("got %+v", r)
				}
			}
		})
	}
}
