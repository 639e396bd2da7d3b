package userspec

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// A depth-first search may follow hidden steps for ever. It gives way to a breadth-first one at a level
// of so many steps, and so many more for each entry.
const divingSteps, divingStepsPerEntry = 1000, 50

// noPath is a path that no spec reads.
const noPath = "//"

var errSeveralFiles = errors.New("the trace is none of them: make it read the trace as its log")

// reader runs a spec that reads its log with ndJsonDeserialize, and gives it the trace for that log.
//
// A pass needs the spec to pass under its own configuration, but for a deadlock if some behaviour was seen to match every entry.
type reader struct {
	checker        *tlc.Checker
	job            tlc.Job
	trace          *trace
	name, specPath string
	search         Search
	shape          logShape
	spelling       usertext.Spelling

	hasPostcondition, hasProperty, checksDeadlock bool
	// checksStates is true if a state or a step can violate something, and exits if the spec can stop the search.
	checksStates, exits bool

	// logPath is the path that stands for the trace. If it is empty, each path that the log comes from does.
	logPath string
	// blind is true if the spec cannot work out its path, say for want of an environment variable.
	blind bool
	// numbers spells the numbers of the trace for TLC.
	numbers func(key, literal string) string
	// warnings are those of all runs that counted.
	warnings []string
}

// plan says how one run differs from what bare TLC does.
type plan struct {
	depthFirst bool
	// deadlock is true to leave the check for deadlock on. The end of a log is a deadlock, and so is each wrong guess.
	deadlock bool
	// exitAt, unless it is 0, is the place in the log at which the search ends, in place of the spec's own exit.
	exitAt int
}

// outcome is a run with what it showed.
type outcome struct {
	run
	progress
	plan
}

func newReader(checker *tlc.Checker, job tlc.Job, t *trace, name, specPath string, search Search) *reader {
	source, config := usertext.Used(job), usertext.Code(job.Config)
	r := &reader{
		checker: checker, trace: t, name: name, specPath: specPath, search: search, numbers: cutNumber,
		spelling:         usertext.NewSpelling(slices.Concat(t.strings(), usertext.Strings(source), usertext.Strings(job.Config))),
		hasPostcondition: usertext.Has(config, "POSTCONDITION", "POSTCONDITIONS"),
		hasProperty:      usertext.Has(config, "PROPERTY", "PROPERTIES"),
		checksDeadlock:   !slices.Contains(usertext.Section(config, "CHECK_DEADLOCK"), "FALSE") && !slices.Contains(job.TLCArgs, "-deadlock"),
		checksStates:     checksStates(job),
		exits:            usertext.Exits(source),
	}
	r.job = r.spelling.Job(job)
	r.job.JVMArgs = []string{"-Dtlc2.tool.impl.Tool.cdot=true"} // such specs join steps with \cdot
	r.shape = findLogShape(r.job)
	return r
}

func (r *reader) validate(ctx context.Context, asWritten tlc.Job) verdict.Result {
	if !r.hasPostcondition && !r.hasProperty && r.shape.cursor == "" {
		return invalidSpec(r.specPath, "nothing says whether the whole log was matched: the configuration needs a POSTCONDITION or a PROPERTY for that")
	}
	o, err := r.settle(ctx)
	if errors.Is(err, errSeveralFiles) {
		return o.annotate(invalidSpec(r.specPath, err.Error()), o.Warnings)
	} else if err != nil {
		return notStarted(err)
	}
	result := r.withCutNumbers(ctx, r.judge(o))
	warnings := slices.DeleteFunc(r.warnings, func(warning string) bool { // the watch is a constraint, but excludes nothing
		return strings.HasPrefix(warning, "a constraint ") && !usertext.Has(usertext.Code(r.job.Config), "CONSTRAINT", "CONSTRAINTS", "ACTION_CONSTRAINT", "ACTION_CONSTRAINTS")
	})
	if r.spelling.Warning != "" {
		warnings = append(warnings, r.spelling.Warning)
	}
	return o.annotate(result, modelcheck.WarningsAsWritten(ctx, r.checker, asWritten, r.shape.watched(r.job, watchSettings{}), warnings))
}

// settle makes the runs that a verdict needs, and returns the one to judge. For most specs and logs the first is enough.
func (r *reader) settle(ctx context.Context) (outcome, error) {
	depthFirst := r.search == DepthFirst || r.search == AutoSearch && !r.checksStates && r.shape.cursor != ""
	o, err := r.findLog(ctx, plan{depthFirst: depthFirst})
	again := func(p plan) {
		before := o
		if o, err = r.check(ctx, p); err == nil && o.interrupted() && before.followed && before.matched > o.matched {
			o.progress = before.progress
		}
	}
	if err == nil && o.depthFirst && !r.depthFirstSettles(o) {
		again(plan{})
	}
	if err == nil && o.passed() && o.evidence != complete && o.followed && r.exits {
		exitAt := len(o.lines) + 1 - o.lead
		if again(plan{exitAt: exitAt, depthFirst: o.depthFirst}); err == nil && o.saw("dives") {
			again(plan{exitAt: exitAt})
		}
	}
	if err == nil && o.passed() && o.evidence != complete && r.checksDeadlock && r.judge(o).Verdict != verdict.Rejected {
		searched := o
		if again(plan{deadlock: true}); err == nil && o.passed() {
			o = searched
		} else if err == nil && o.Outcome == tlc.Deadlock {
			o.progress = searched.progress // the first deadlock may be only a wrong guess
		}
	}
	return o, err
}

// depthFirstSettles reports whether a breadth-first search could add nothing. With hidden steps the two reach a state at
// different levels, so a postcondition on the diameter can go either way.
func (r *reader) depthFirstSettles(o outcome) bool {
	switch {
	case o.interrupted(), o.Outcome == tlc.InvariantViolated, o.Outcome == tlc.PropertyViolated, o.Outcome == tlc.AssertFailed:
		return true
	case o.saw("dives"):
		return false
	case o.passed():
		return o.evidence == complete || o.evidence == short && (!o.hidden || r.exits)
	case o.Outcome == tlc.PostconditionFalse:
		return o.evidence == short && (!o.hidden || !r.exits)
	}
	return !o.saw("begins") // the search has not begun
}

// findLog makes the first run, again if need be, until the trace stands for the right one of the files that the spec reads.
func (r *reader) findLog(ctx context.Context, p plan) (outcome, error) {
	o, err := r.check(ctx, p)
	retry := func(logPath string) {
		r.logPath, r.warnings = logPath, nil
		o, err = r.check(ctx, p)
	}
	hasNoLog := func() bool { return err == nil && o.Outcome == tlc.EvaluationError && !o.saw("entries") }
	if hasNoLog() && !o.saw("read") {
		r.blind = true
		retry("")
	}
	paths := o.paths("read")
	if hasNoLog() && r.shape.log != nil && len(paths) == 1 && !r.blind && !r.isTrace(paths[0]) {
		retry(noPath) // with this file as it is, the spec may go on to read another
		if paths = o.paths("read"); len(paths) == 1 {
			retry("")
		}
	}
	switch named := slices.IndexFunc(paths, r.isTrace); {
	case err != nil:
	case len(paths) == 1 && slices.Contains(o.paths("also read"), paths[0]):
		retry(paths[0])
	case len(paths) > 1 && named >= 0:
		retry(paths[named])
	case len(paths) > 1:
		for i := 0; i < len(paths) && r.shape.log != nil; i++ {
			if retry(paths[i]); err != nil || o.interrupted() || o.line(1) != 0 {
				return o, err
			}
		}
		return o, fmt.Errorf("it reads several files, %q, and %w", paths, errSeveralFiles)
	}
	if hasNoLog() && r.shape.log != nil { // what was taken for the log may be no sequence
		r.unwatch()
		retry(r.logPath)
	}
	return o, err
}

func (r run) paths(event string) (paths []string) {
	for _, value := range r.told[event] {
		if path, _ := value.(string); !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}
	return paths
}

func (r *reader) isTrace(path string) bool {
	if !filepath.IsAbs(path) {
		path = filepath.Join(r.job.Dir, path)
	}
	read, readErr := os.Stat(path)
	named, namedErr := os.Stat(r.name)
	return readErr == nil && namedErr == nil && os.SameFile(read, named)
}

// check makes one run. If watching the spec is what fails, it runs the spec unwatched, as it does from then on.
func (r *reader) check(ctx context.Context, p plan) (outcome, error) {
	checked, err := r.run(ctx, p)
	if err == nil && r.shape.log != nil && (checked.Outcome == tlc.ParseError ||
		checked.Outcome == tlc.EvaluationError && checked.saw("entries") && strings.Contains(checked.Message, watchModule)) {
		r.unwatch()
		checked, err = r.run(ctx, p)
	}
	if err != nil {
		return outcome{}, err
	}
	r.spelling.Restore(checked.Result)
	for _, warning := range checked.Warnings {
		if !slices.Contains(r.warnings, warning) {
			r.warnings = append(r.warnings, warning)
		}
	}
	return outcome{checked, observe(checked, r.trace, r.shape.cursor == levelCursor), p}, nil
}

func (r *reader) unwatch() { r.shape = logShape{outline: r.shape.outline, sources: r.shape.sources} }

func (r *reader) run(ctx context.Context, p plan) (run, error) {
	log, err := r.trace.writeLog(r.spelling, r.numbers)
	if err != nil {
		return run{}, fmt.Errorf("copying the trace for TLC: %w", err)
	}
	defer func() { _ = os.Remove(log) }()
	settings := watchSettings{Copy: tlc.FormatValue(log), Path: "path", FromLogCall: "TRUE", FromOtherCall: "FALSE", Exit: "TRUE"}
	if r.blind {
		settings.Path = `""`
	} else if r.logPath != "" {
		settings.FromLogCall = "path = " + tlc.FormatValue(r.logPath)
		settings.FromOtherCall = settings.FromLogCall
	}
	if p.exitAt > 0 {
		settings.Exit = fmt.Sprintf(`TLCSet("exit", to >= %d)`, p.exitAt)
	}
	if p.depthFirst && r.search == AutoSearch {
		settings.Exit = fmt.Sprintf(`IF TLCGet("level") > %d + %d * TLCGet(Entries) THEN Tell("dives", TRUE) /\ TLCSet("exit", TRUE) ELSE %s`,
			divingSteps, divingStepsPerEntry, settings.Exit)
	}
	job := r.shape.watched(r.job, settings)
	if p.exitAt > 0 { // the postcondition was true where the spec wanted it
		watch := job.Files[watchModule+".tla"]
		job = usertext.Rewrite(job, usertext.WithoutExit)
		job.Files[watchModule+".tla"], job.Config = watch, usertext.WithoutSection(job.Config, "POSTCONDITION")
	}
	if p.depthFirst {
		job.JVMArgs = append(slices.Clip(job.JVMArgs), modelcheck.DepthFirst)
	}
	job.NoDeadlock = !p.deadlock
	return start(ctx, r.checker, job)
}
