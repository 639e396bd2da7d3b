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

func TestOutcomes(t *testing.T) {
	with := func(job Job, change func(*Job)) Job { change(&job); return job }
	sample := func(job *Job) { job.Simulation = &Simulation{Seed: 1, Count: 5, Depth: 5} }
	for name, test := range map[string]struct {
		job      Job
		outcome  Outcome
		property string
		says     string // in the message or a warning
	}{
		"initial invariant": {counterJob("SPECIFICATION Spec INVARIANTS Small Positive"), InvariantViolated, "Positive", "initial state"},
		"action property":   {counterJob("SPECIFICATION Fair PROPERTIES ReachesTwo Rises"), PropertyViolated, "Rises", "violated"},
		"refinement":        {counterJob("SPECIFICATION Spec PROPERTY Stops"), PropertyViolated, "Stops", "violated"},
		"deadlock":          {counterJob("SPECIFICATION Stops"), Deadlock, "", "Deadlock"},
		"nothing to check":  {with(counterJob("SPECIFICATION Stops"), func(j *Job) { j.NoDeadlock = true }), Passed, "", "nothing was checked:"},
		"no initial state":  {counterJob("SPECIFICATION Empty INVARIANT Tiny"), NoStates, "", "nothing was checked"},
		"assumptions only":  {moduleJob("ASSUME TRUE", ""), AssumptionsHold, "", "nothing was checked but the assumptions"},
		"false assumption":  {moduleJob("ASSUME FALSE", ""), AssumptionFalse, "", "line 2"},
		"failed assertion":  {counterJob("SPECIFICATION Spec INVARIANT Asserts"), AssertFailed, "", "too big"},
		"property no value": {counterJob("SPECIFICATION Spec PROPERTY IllTyped"), EvaluationError, "", "non-integer"},
		"overflow":          {counterJob("SPECIFICATION Spec INVARIANT Overflows"), EvaluationError, "", "Overflow"},
		"syntax":            {moduleJob("A == ==", ""), ParseError, "", "line 2"},
		"unknown operator":  {moduleJob("A == B", ""), ParseError, "", "Unknown operator"},
		"missing module":    {moduleJob("EXTENDS Elsewhere", ""), MissingModule, "", "Elsewhere"},
		"unknown invariant": {counterJob("SPECIFICATION Spec INVARIANT Nope"), ConfigError, "", "Nope"},
		"bad configuration": {counterJob("SPECIFICATON Spec"), ConfigError, "", "line 1"},
		"newer keyword":     {counterJob("SPECIFICATION Spec INVARIANT Small ALIAS Small"), NeedsNewerTLC, "", "ALIAS"},
		"sampled pass":      {with(counterJob("SPECIFICATION Spec INVARIANT Small"), sample), Passed, "", ""},
		"sampled violation": {with(counterJob("SPECIFICATION Spec INVARIANT Tiny"), sample), InvariantViolated, "Tiny", "Tiny"},
		"stack overflow": {
			with(counterJob("SPECIFICATION Spec INVARIANT Recurses"), func(j *Job) { j.JVMArgs = []string{"-Xss512k", "-XX:+UseParallelGC"} }),
			StackOverflow, "", "Stack",
		},
		"out of memory": {with(counterJob("SPECIFICATION Spec INVARIANT Hoards"), func(j *Job) { j.HeapMB = 24 }), OutOfMemory, "", "memory"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := run(t, test.job)
			if said := r.Message + strings.Join(r.Warnings, "\n"); r.Outcome != test.outcome || r.Property != test.property || !strings.Contains(said, test.says) {
				t.Errorf("got %q of %q, saying %q", r.Outcome, r.Property, said)
			}
		})
	}
}

func TestPassHasCountsAndPrintedValues(t *testing.T) {
	t.Setenv("JAVA_TOOL_OPTIONS", "-Duser.language=ar -Duser.country=EG -XX:+UseG1GC")
	r := run(t, counterJob("SPECIFICATION Spec \\* PROPERTY Rises\nINVARIANTS Small (* Tiny *) Prints"))
	want := &Result{
		Outcome: Passed, Checked: []string{"Small", "Prints", "deadlock"}, Generated: 4, Distinct: 3, Depth: 3,
		Printed:  []string{`[a |-> <<1, "<<\"\n">>, b |-> {2}]`, `"@!@!@STARTMSG 2110:1 @!@!@"`},
		Duration: r.Duration, version: r.version, javaVersion: r.javaVersion,
	}
	if diff := cmp.Diff(want, r, cmp.AllowUnexported(Result{})); diff != "" || r.version == "" || r.Duration <= 0 {
		t.Errorf("version %q, duration %v, diff (-want +got):\n%s", r.version, r.Duration, diff)
	}
}

func TestCounterexamples(t *testing.T) {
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

func TestPropertyGetsOneWorker(t *testing.T) {
	for config, want := range map[string]string{"INVARIANT I (* PROPERTY P *)": "-workers 4", "PROPERTIES P": "-workers 1"} {
		args, err := new(Checker).arguments(Job{Workers: 4}, parseConfig(config), "dir")
		if line := strings.Join(args, " "); err != nil || !strings.Contains(line, want) {
			t.Errorf("%s: got %s, %v", config, line, err)
		}
	}
}

func TestLibrariesInFoldersAndJars(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "bibliothèque"+string(os.PathListSeparator)+" modules")
	var jar bytes.Buffer
	archive := zip.NewWriter(&jar)
	entry, err := archive.Create("Zipped.tla")
	if err != nil {
		t.Fatal(err)
	}
	_, err = entry.Write([]byte("---- MODULE Zipped ----\nB == 1\n===="))
	if err := errors.Join(err, archive.Close(), os.Mkdir(dir, 0o700),
		os.WriteFile(filepath.Join(dir, "more.jar"), jar.Bytes(), 0o600),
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
