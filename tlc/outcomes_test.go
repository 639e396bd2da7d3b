package tlc

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

type outcomeCase struct {
	job      Job
	outcome  Outcome
	property string
	says     string // in the message, a warning or a printed value
}

func with(job Job, change func(*Job)) Job { change(&job); return job }

func sample(job *Job) { job.Simulation = &Simulation{Seed: 1, Count: 5, Depth: 5} }

// outcomes have the same result on every TLC, but for a keyword that an old one lacks.
var outcomes = map[string]outcomeCase{
	"initial invariant":     {counterJob("SPECIFICATION Spec INVARIANTS Small Positive"), InvariantViolated, "Positive", "initial state"},
	"action property":       {counterJob("SPECIFICATION Fair PROPERTIES ReachesTwo Rises"), PropertyViolated, "Rises", "violated"},
	"refinement":            {counterJob("SPECIFICATION Spec PROPERTY Stops"), PropertyViolated, "Stops", "violated"},
	"deadlock":              {counterJob("SPECIFICATION Stops"), Deadlock, "", "Deadlock"},
	"nothing to check":      {with(counterJob("SPECIFICATION Stops"), func(j *Job) { j.NoDeadlock = true }), Passed, "", "nothing was checked:"},
	"no initial state":      {counterJob("SPECIFICATION Empty INVARIANT Tiny"), NoStates, "", "nothing was checked"},
	"assumptions only":      {moduleJob("ASSUME TRUE", ""), AssumptionsHold, "", "nothing was checked but the assumptions"},
	"false assumption":      {moduleJob("ASSUME FALSE", ""), AssumptionFalse, "", "line 2"},
	"failed assertion":      {counterJob("SPECIFICATION Spec INVARIANT Asserts"), AssertFailed, "", "too big"},
	"property no value":     {counterJob("SPECIFICATION Spec PROPERTY IllTyped"), EvaluationError, "", "non-integer"},
	"overflow":              {counterJob("SPECIFICATION Spec INVARIANT Overflows"), EvaluationError, "", "Overflow"},
	"syntax":                {moduleJob("A == ==", ""), ParseError, "", "line 2"},
	"unknown operator":      {moduleJob("A == B", ""), ParseError, "", "Unknown operator"},
	"missing module":        {moduleJob("EXTENDS Elsewhere", ""), MissingModule, "", "Elsewhere"},
	"unknown invariant":     {counterJob("SPECIFICATION Spec INVARIANT Nope"), ConfigError, "", "Nope"},
	"bad configuration":     {counterJob("SPECIFICATON Spec"), ConfigError, "", "line 1"},
	"sampled pass":          {with(counterJob("SPECIFICATION Spec INVARIANT Small"), sample), Passed, "", ""},
	"sampled violation":     {with(counterJob("SPECIFICATION Spec INVARIANT Tiny"), sample), InvariantViolated, "Tiny", "Tiny"},
	"alias":                 {counterJob("SPECIFICATION Spec INVARIANT Small ALIAS Small"), Passed, "", ""},
	"postcondition":         {counterJob("SPECIFICATION Spec POSTCONDITION SawFive"), PostconditionFalse, "SawFive", "is false"},
	"temporal property":     {counterJob("SPECIFICATION Fair PROPERTY ReachesFive"), PropertyViolated, "ReachesFive", "violated"},
	"bad prefix":            {counterJob("SPECIFICATION Spec PROPERTY StaysTiny"), PropertyViolated, "StaysTiny", "violated"},
	"action with arguments": {counterJob("INIT Init NEXT Adds INVARIANT Tiny"), InvariantViolated, "Tiny", "Tiny"},
	"exit":                  {counterJob("SPECIFICATION Spec INVARIANT Exits"), Stopped, "", `TLCSet("exit"`},
	"liveness with a view":  {counterJob("SPECIFICATION Fair VIEW Small PROPERTY ReachesZero"), Passed, "", "VIEW makes liveness"},
	"constrained liveness":  {counterJob("SPECIFICATION Fair CONSTRAINT Tiny PROPERTY ReachesFive"), Passed, "", "constraint makes liveness"},
	"primed invariant":      {counterJob("SPECIFICATION Spec INVARIANT Inc"), ConfigError, "", "Inc"},
	"action as property":    {counterJob("SPECIFICATION Spec PROPERTY Inc"), ConfigError, "", "line 5"},
	"number as invariant":   {counterJob("SPECIFICATION Spec INVARIANT Twice"), ConfigError, "", "boolean"},
	"primed constraint":     {counterJob("SPECIFICATION Spec CONSTRAINT Inc"), ConfigError, "", "identifier x"},
	"formula as next":       {counterJob("INIT Init NEXT Spec"), ConfigError, "", "temporal formula"},
	"no next":               {counterJob("INIT Init"), ConfigError, "", "next"},
	"linted":                {moduleJob("EXTENDS TLC\nA == 1\nASSUME PrintT([A |-> A])", ""), AssumptionsHold, "", "[A |-> 1]"},
}

func (want outcomeCase) check(t *testing.T, r *Result) {
	t.Helper()
	cfg := parseConfig(want.job.Config)
	if i := slices.IndexFunc(newerKeywords, cfg.has); i >= 0 && isOldTLC(r.Version) {
		want.outcome, want.property, want.says = NeedsNewerTLC, "", newerKeywords[i]
	}
	said := strings.Join(slices.Concat([]string{r.Message}, r.Warnings, r.Printed), "\n")
	if r.Outcome != want.outcome || r.Property != want.property || !strings.Contains(said, want.says) {
		t.Errorf("got %q of %q, saying %q", r.Outcome, r.Property, said)
	}
	if c := r.Counterexample; c != nil && slices.ContainsFunc(c.States, func(s State) bool { return strings.Contains(s.Action, "(") }) {
		t.Errorf("an action's name has arguments: %+v", c.States)
	}
}

func TestOutcomes(t *testing.T) {
	shorttest.Skip(t, "TLC")
	t.Setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1") // cheaper for short runs
	all := maps.Clone(outcomes)
	all["stack overflow"] = outcomeCase{
		with(counterJob("SPECIFICATION Spec INVARIANT Recurses"), func(j *Job) { j.JVMArgs = []string{"-Xss512k", "-XX:+UseParallelGC"} }),
		StackOverflow, "", "Stack",
	}
	all["out of memory"] = outcomeCase{with(counterJob("SPECIFICATION Spec INVARIANT Hoards"), func(j *Job) { j.HeapMB = 24 }), OutOfMemory, "", "memory"}
	for name, test := range all {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test.check(t, run(t, test.job))
		})
	}
}

var (
	record = flag.String("record", "", "write what TLA2TOOLS_JAR prints to testdata/`VERSION`.out")

	recordedRun = regexp.MustCompile(`(?ms)^#### (.+?): exit (\d+)\n(.*?)^#### end\n`)
	// localDetail is what TLC says about the machine that it runs on.
	localDetail = regexp.MustCompile(`file:\S+!|with \d+MB heap[^(]*\([^)]*\)`)
)

// TestRecordedOutcomes reads the real output of the releases that not every machine has.
func TestRecordedOutcomes(t *testing.T) {
	if *record != "" {
		recordOutcomes(t, "testdata/"+*record+".out")
	}
	for _, version := range []string{"1.7.4", "1.8.0"} {
		text, err := os.ReadFile("testdata/" + version + ".out")
		runs := recordedRun.FindAllStringSubmatch(strings.ReplaceAll(string(text), "\r", ""), -1)
		if err != nil || len(runs) != len(outcomes) {
			t.Fatalf("%s: %d runs of %d, %v", version, len(runs), len(outcomes), err)
		}
		for _, recorded := range runs {
			t.Run(version+"/"+recorded[1], func(t *testing.T) {
				test, out := outcomes[recorded[1]], &output{}
				_, _ = out.Write([]byte(recorded[3]))
				out.finish()
				r := out.judge(test.job, parseConfig(test.job.Config), int(number(recorded[2])), "")
				if r.Outcome == PropertyViolated && r.Property == "" && len(parseConfig(test.job.Config).names("PROPERTY")) > 1 {
					test.property = "" // only a second run can name it
				}
				test.check(t, r)
				if leaked := out.parserText.String(); r.Outcome != ParseError && r.Outcome != MissingModule && leaked != "" {
					t.Errorf("this would end up in a message: %s", leaked)
				}
			})
		}
	}
}

func recordOutcomes(t *testing.T, path string) {
	checker := findChecker(t)
	var all strings.Builder
	for _, name := range slices.Sorted(maps.Keys(outcomes)) {
		job := outcomes[name].job
		dir, dirErr := newRunDir(job)
		args, argsErr := checker.arguments(job, parseConfig(job.Config), dir)
		if err := errors.Join(dirErr, argsErr); err != nil {
			t.Fatal(err)
		}
		cmd := exec.CommandContext(t.Context(), checker.java, args...)
		cmd.Dir = dir.model()
		out, err := cmd.Output()
		removeAll(string(dir))
		text := localDetail.ReplaceAllString(strings.ReplaceAll(string(out), string(dir), "RUN"), "...")
		fmt.Fprintf(&all, "#### %s: exit %d\n%s#### end\n", name, exitCode(err), text)
	}
	if err := os.WriteFile(path, []byte(all.String()), 0o644); err != nil {
		t.Fatal(err)
	}
}
