package modelcheck

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"byzlin/internal/models/tlcbugs"
	"byzlin/internal/models/usertext"
	"byzlin/tlc"
)

// worthRepeating is the longest run that is made again only to get a better counterexample.
const worthRepeating = 20 * time.Second

var randomOperators = []string{"RandomElement", "RandomSubset", "RandomSetOfSubsets", "RandomSubsetSet"}

// RunUserSpec runs a job from LoadModule, and adds to TLC's warnings those that it should have given.
func RunUserSpec(ctx context.Context, checker *tlc.Checker, job tlc.Job) (*tlc.Result, error) {
	job, randomWarning := withFixedSeed(job)
	result, err := runOnEnoughStack(ctx, checker, job)
	if err == nil && mayLackLastState(job, result) && job.Workers > 1 && result.Duration < worthRepeating {
		job.Workers = 1
		if again, err := runOnEnoughStack(ctx, checker, job); err == nil && again.Outcome == result.Outcome {
			again.Duration += result.Duration
			result = again
		}
	}
	if err != nil {
		return nil, err
	}
	for _, warning := range []string{lastStateWarning(job, result), randomWarning, tlcbugs.Warning(result)} {
		if warning != "" {
			result.Warnings = append(result.Warnings, warning)
		}
	}
	return result, nil
}

// Once Java's optimizing compiler has seen a recursion, unwinding it takes time in the square of its depth:
// minutes, on the large stack that some specs need. So only a second run gets that stack, without that compiler.
func runOnEnoughStack(ctx context.Context, checker *tlc.Checker, job tlc.Job) (*tlc.Result, error) {
	args := slices.Clip(job.JVMArgs)
	job.JVMArgs = append(args, "-Xss8m")
	result, err := checker.Run(ctx, job)
	if err != nil || result.Outcome != tlc.StackOverflow {
		return result, err
	}
	job.JVMArgs = append(args, "-XX:TieredStopAtLevel=1")
	again, err := checker.Run(ctx, job)
	if err == nil {
		again.Duration += result.Duration
	}
	return again, err
}

// withFixedSeed makes a search repeatable, if the spec draws random values. They depend on the fingerprints too.
func withFixedSeed(job tlc.Job) (_ tlc.Job, warning string) {
	code := usertext.Code(usertext.Used(job))
	used := slices.IndexFunc(randomOperators, func(name string) bool { return usertext.Has(code, name) })
	if used < 0 || job.Simulation != nil {
		return job, ""
	}
	job.TLCArgs = append([]string{"-seed", "1", "-fp", "0"}, job.TLCArgs...) // the last of two counts
	var seed string
	for i, arg := range job.TLCArgs[1:] {
		if job.TLCArgs[i] == "-seed" {
			seed = arg
		}
	}
	return job, fmt.Sprintf(`%s makes the search partial: TLC tries only the values that it draws, here with the seed %s. `+
		`Write \E to try them all, or choose another seed with --tlc-option "-seed N"`, randomOperators[used], seed)
}

// TLC takes the last step of a counterexample again to print it, and gives up silently if any part of the next-state
// action then has no value. One worker that searches breadth-first has been no deeper than the violating state.
func mayLackLastState(job tlc.Job, r *tlc.Result) bool {
	byStep := (r.Outcome == tlc.InvariantViolated || r.Outcome == tlc.PropertyViolated) && !strings.Contains(r.Message, "initial state") &&
		(strings.HasPrefix(r.Message, "Invariant ") || strings.HasPrefix(r.Message, "Action property "))
	if !byStep || job.Simulation != nil {
		return false
	}
	if r.Counterexample == nil || len(r.Counterexample.States) < 2 {
		return true
	}
	return len(r.Counterexample.States) < r.Depth && !slices.Contains(job.JVMArgs, DepthFirst)
}

// DepthFirst is the option for Java with which TLC 1.8 searches depth-first. TLC 1.7 ignores it.
const DepthFirst = "-Dtlc2.tool.queue.IStateQueue=StateDeque"

func lastStateWarning(job tlc.Job, r *tlc.Result) string {
	if !mayLackLastState(job, r) {
		return ""
	}
	has := "has"
	if job.Workers > 1 {
		has = "may have"
	}
	return "TLC " + has + " left out the violating state, which comes after those shown. " +
		"It does so when some other step from the state before cannot be evaluated (tlaplus/tlaplus#810)"
}

// WarningsAsWritten returns the warnings of a job that was rewritten, with those about PlusCal as they are for the
// files as written. Any rewriting changes the checksum of a translation.
func WarningsAsWritten(ctx context.Context, checker *tlc.Checker, asWritten, rewritten tlc.Job, warnings []string) []string {
	aboutPlusCal := func(warning string) bool {
		return strings.Contains(warning, "since") && strings.Contains(warning, "last translation")
	}
	if !slices.ContainsFunc(warnings, aboutPlusCal) || maps.EqualFunc(asWritten.Files, rewritten.Files, bytes.Equal) {
		return warnings
	}
	job := tlc.Job{Module: asWritten.Module, Libs: asWritten.Libs, Files: maps.Clone(rewritten.Files), Config: "INIT TracecheckOnlyParses"}
	maps.Copy(job.Files, asWritten.Files)
	parsed, err := checker.Run(ctx, job)
	if err != nil || parsed.Outcome != tlc.ConfigError {
		return warnings
	}
	truly := slices.DeleteFunc(parsed.Warnings, func(warning string) bool { return !aboutPlusCal(warning) })
	return append(truly, slices.DeleteFunc(slices.Clone(warnings), aboutPlusCal)...)
}
