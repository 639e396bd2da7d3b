package tlc

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

const outOfMemoryNotice = "Terminating due to java.lang.OutOfMemoryError"

var (
	violatedName  = regexp.MustCompile(`^(?:Invariant|Property|Action property) (\S+) is violated`)
	missingModule = regexp.MustCompile(`Cannot find source file for module (\w+)`)
	// generalPreamble opens every message of code 1000 and says nothing about the cause.
	generalPreamble = regexp.MustCompile(`(?s)^TLC threw an unexpected exception\..*?The exception was a \S+\s*:\s*`)
)

// violations gives the exit code that must come with each message of a violation.
var violations = map[int]struct {
	outcome  Outcome
	exitCode int
}{
	codeAssumptionFalse:  {AssumptionFalse, 10},
	codeDeadlock:         {Deadlock, 11},
	codeInvariant:        {InvariantViolated, 12},
	codeInitialInvariant: {InvariantViolated, 12},
	codeInitialProperty:  {PropertyViolated, 13},
	codeActionProperty:   {PropertyViolated, 13},
	codeTemporalProperty: {PropertyViolated, 13},
}

func (o *output) result() *Result {
	r := &Result{
		Generated: o.progress.Generated, Distinct: o.progress.Distinct, Depth: o.progress.Depth,
		Printed: o.printed.values, Warnings: o.warnings, version: o.version, javaVersion: o.javaVersion,
	}
	if len(o.counterexample.States) > 0 {
		r.Counterexample = &o.counterexample
	}
	return r
}

func (o *output) interrupted(ctx context.Context) *Result {
	r := o.result()
	r.Outcome, r.Message = Cancelled, "TLC was interrupted"
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		r.Outcome, r.Message = TimedOut, "TLC timed out"
	}
	return r
}

// judge decides the outcome of a run that ended by itself.
func (o *output) judge(job Job, cfg config, runErr error, stderr string) *Result {
	r := o.result()
	r.Checked = cfg.checked(job.NoDeadlock)
	exitCode := 0
	if exit, ok := errors.AsType[*exec.ExitError](runErr); ok {
		exitCode = exit.ExitCode()
	} else if runErr != nil {
		exitCode = -1
	}
	otherText := strings.TrimSpace(o.parserText.String() + "\n" + stderr)
	finished, states := o.sawSuccess && o.sawTotals && o.progress.Queued == 0, r.Distinct
	if job.Simulation != nil { // it reports neither success nor totals
		finished, states = o.sawEnd, r.Generated
	}
	switch {
	case strings.Contains(otherText, outOfMemoryNotice):
		r.Outcome, r.Message = OutOfMemory, "TLC ran out of memory"
	case len(o.errors) > 0:
		o.judgeErrors(r, cfg, exitCode)
	case exitCode != 0 || !finished:
		r.Outcome = Unexpected
		r.Message = strings.TrimSpace(fmt.Sprintf("Java ended with exit code %d and no verdict from TLC\n%s", exitCode, otherText))
	case !cfg.hasBehaviours():
		r.Outcome, r.Message = AssumptionsHold, "the configuration has no SPECIFICATION, and no INIT and NEXT"
		r.Warnings = append(r.Warnings, "nothing was checked but the assumptions: "+r.Message)
	case states == 0:
		r.Outcome, r.Message = NoStates, "no state satisfies the initial predicate"
		r.Warnings = append(r.Warnings, "nothing was checked: "+r.Message)
	default:
		r.Outcome = Passed
		if !cfg.has("INVARIANT") && !cfg.has("PROPERTY") {
			warning := "nothing was checked"
			if len(r.Checked) > 0 {
				warning += " but deadlock"
			}
			r.Warnings = append(r.Warnings, warning+": the configuration has no INVARIANT and no PROPERTY")
		}
	}
	return r
}

func (o *output) judgeErrors(r *Result, cfg config, exitCode int) {
	var texts []string
	for _, m := range o.errors {
		if text := generalPreamble.ReplaceAllString(m.text, ""); text != "" && !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	r.Message = strings.Join(texts, "\n")
	first := o.errors[0]
	violation, isViolation := violations[first.code]
	missing := missingModule.FindStringSubmatch(o.parserText.String() + r.Message)
	switch {
	case isViolation && exitCode == violation.exitCode:
		r.Outcome = violation.outcome
		describeViolation(r, cfg, first)
	case first.code == codeNoInitialState:
		r.Outcome = NoStates
	case o.reported(codeStackOverflow) || strings.Contains(first.text, "Java StackOverflowError"):
		r.Outcome = StackOverflow
	case o.reported(codeOutOfMemory, codeOutOfMemoryInit, codeOutOfMemoryLiveness):
		r.Outcome = OutOfMemory
	case o.reported(codeParsingFailed, codeSemanticFailure) && missing != nil:
		r.Outcome, r.Missing, r.Message = MissingModule, missing[1], "cannot find the module "+missing[1]
	case o.reported(codeParsingFailed, codeSemanticFailure):
		r.Outcome, r.Message = ParseError, strings.TrimSpace(o.parserText.String()+"\n"+r.Message)
	case isConfigError(first):
		r.Outcome = ConfigError
		if i := slices.IndexFunc(newerKeywords, cfg.has); i >= 0 && isOldTLC(o.version) {
			r.Outcome, r.Missing = NeedsNewerTLC, newerKeywords[i]
			r.Message = fmt.Sprintf("the keyword %s needs TLC 1.8 or later", r.Missing)
		}
	case o.reported(codeAssert) || strings.Contains(r.Message, "The first argument of Assert evaluated to FALSE"):
		r.Outcome = AssertFailed
	case !isViolation && isEvaluationError(first):
		r.Outcome = EvaluationError
	default:
		r.Outcome = Unexpected
	}
}

func (o *output) reported(codes ...int) bool {
	return slices.ContainsFunc(o.errors, func(m message) bool { return slices.Contains(codes, m.code) })
}

func isConfigError(m message) bool {
	return m.code >= 2222 && m.code <= 2245 || m.code == 2280 || m.code == 2281 || m.code >= 5001 && m.code <= 5006 ||
		m.code == codeGeneral && strings.Contains(m.text, "ConfigFileException")
}

// isEvaluationError tells a fault of the spec from one of the machine, such as a full disk.
func isEvaluationError(m message) bool {
	if m.code == codeGeneral {
		return !strings.Contains(m.text, "java.io.") && !strings.Contains(m.text, "No space left")
	}
	return m.severity == severityError && m.code >= 2100 && m.code < 2300 && !slices.Contains(systemErrorCodes, m.code)
}

// systemErrorCodes lie among the codes of evaluation errors, but are about files and memory.
var systemErrorCodes = []int{
	2100, 2101, 2124, 2125, 2126, 2127, 2128, 2129, 2134, 2135, 2137, 2138, 2160, 2161, 2162, 2163, 2167, 2174, 2175, 2270,
}

// isOldTLC recognises the 1.7 releases and earlier ones, which call themselves 2.19 and less.
func isOldTLC(version string) bool {
	minor, ok := strings.CutPrefix(version, "2.")
	return ok && number(minor) <= 19
}

// describeViolation fills in the property's name, and a violating initial state, which TLC prints in the message.
func describeViolation(r *Result, cfg config, m message) {
	if m.code == codeInitialInvariant || m.code == codeInitialProperty {
		heading, state, _ := strings.Cut(m.text, "\n")
		r.Message = strings.TrimSuffix(heading, ":") + "."
		r.Counterexample = &Counterexample{States: []State{{Vars: parseVariables(state)}}}
	}
	if r.Outcome != InvariantViolated && r.Outcome != PropertyViolated {
		return
	}
	if name := violatedName.FindStringSubmatch(m.text); name != nil && slices.Contains(r.Checked, name[1]) {
		r.Property = name[1]
		return
	}
	// TLC gave no name, or that of a part. It does that only for a PROPERTY.
	properties := slices.Compact(cfg.names("PROPERTY"))
	if len(properties) > 0 {
		r.Outcome = PropertyViolated
	}
	if len(properties) == 1 {
		r.Property = properties[0]
	}
}
