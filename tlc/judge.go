package tlc

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	outOfMemoryNotice    = "Terminating due to java.lang.OutOfMemoryError"
	stackOverflowMessage = "TLC ran out of stack (StackOverflowError): look for a recursion that does not end"
)

var (
	violatedName    = regexp.MustCompile(`^(?:Invariant|Property|Action property|Temporal property|Postcondition) (\S+) (?:is|was|at) `)
	missingClass    = regexp.MustCompile(`NoClassDefFoundError\s*: (tlc2/\S+)`)
	missingModule   = regexp.MustCompile(`Cannot find source file for module (\w+)`)
	configComplaint = regexp.MustCompile(`ConfigFileException|[Ss]ymmetry (?:operator|function) must`)
	// generalPreamble opens every message of code 1000 and says nothing about the cause.
	generalPreamble = regexp.MustCompile(`(?s)^TLC threw an unexpected exception\..*?The exception was a \S+\s*:\s*`)
)

// violations gives the exit code that must come with each message of a violation.
var violations = map[int]struct {
	outcome  Outcome
	exitCode int
}{
	codeAssumptionFalse:  {AssumptionFalse, 10},
	codePostcondition:    {PostconditionFalse, 10},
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
		Printed: o.printed.values, Warnings: o.warnings, Version: o.version, javaVersion: o.javaVersion,
	}
	if !o.reported(codeParsingFailed, codeSemanticFailure) { // or else the message has all that the parser said
		r.Warnings = append(o.parser.warnings, r.Warnings...)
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
func (o *output) judge(job Job, cfg config, exitCode int, stderr string) *Result {
	r := o.result()
	r.Checked = cfg.checked(job.NoDeadlock)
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
	case exitCode == 0 && o.sawSuccess && o.sawTotals && o.progress.Queued > 0:
		r.Outcome = Stopped
		r.Message = `TLC stopped with states left to explore, as it does when the spec calls TLCSet("exit", TRUE)`
	case strings.Contains(otherText, "java.lang.StackOverflowError"):
		r.Outcome, r.Message = StackOverflow, stackOverflowMessage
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
		if !cfg.has("INVARIANT") && !cfg.has("PROPERTY") && !cfg.has("POSTCONDITION") {
			warning := "nothing was checked"
			if len(r.Checked) > 0 {
				warning += " but deadlock"
			}
			r.Warnings = append(r.Warnings, warning+": the configuration has no INVARIANT and no PROPERTY")
		}
	}
	if o.sawLiveness || o.constraintWarning != "" {
		r.Warnings = append(r.Warnings, o.livenessWarnings(cfg)...)
	}
	if job.Coverage {
		r.Coverage = o.coverage.actions(job.Files)
	}
	return r
}

// livenessWarnings are not refusals, because each construct has uses that are sound.
func (o *output) livenessWarnings(cfg config) (warnings []string) {
	if cfg.has("VIEW") {
		warnings = append(warnings, "a VIEW makes liveness checking unsound: TLC can miss a violation or invent one, "+
			"unless no action and no property depends on what the view hides")
	}
	if cfg.has("CONSTRAINT") || cfg.has("ACTION_CONSTRAINT") {
		const ours = "a constraint makes liveness checking unsound: TLC misses each violation that leaves it"
		warnings = append(warnings, strings.TrimSpace(ours+"\n"+o.constraintWarning))
	}
	return warnings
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
	class := missingClass.FindStringSubmatch(first.text)
	switch {
	case isViolation && exitCode == violation.exitCode,
		first.code == codeTemporalProperty && exitCode == 12: // TLC 1.8 exits so if a finite behaviour shows it
		r.Outcome = violation.outcome
		describeViolation(r, cfg, first)
	case first.code == codeNoInitialState || first.code == codeNoStateInConstraint:
		r.Outcome = NoStates
	case o.reported(codeStackOverflow) || strings.Contains(first.text+o.parserText.String(), "StackOverflowError"):
		r.Outcome, r.Message = StackOverflow, stackOverflowMessage
	case class != nil && isOldTLC(o.version):
		r.Outcome, r.Missing = NeedsNewerTLC, class[1]
		r.Message = fmt.Sprintf("a library, such as the jar of the community modules, needs TLC 1.8 or later for the class %s", r.Missing)
	case o.reported(codeOutOfMemory, codeOutOfMemoryInit, codeOutOfMemoryLiveness):
		r.Outcome = OutOfMemory
	case o.reported(codeParsingFailed, codeSemanticFailure) && missing != nil:
		r.Outcome, r.Missing, r.Message = MissingModule, missing[1], "cannot find the module "+missing[1]
	case o.reported(codeParsingFailed, codeSemanticFailure):
		r.Outcome, r.Message = ParseError, strings.TrimSpace(o.parserText.String()+"\n"+r.Message)
	case isConfigError(first, r.Generated == 0):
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

// isConfigError recognises a configuration that cannot be read, or that names a formula of the wrong kind.
func isConfigError(m message, beforeAnyState bool) bool {
	const notBoolean, temporalInPredicate, noValueYet = 2215, 2261, 2280
	switch {
	case m.code >= 2222 && m.code <= 2245, m.code >= 5001 && m.code <= 5006, slices.Contains(wrongFormulaCodes, m.code):
		return true
	case m.cause == notBoolean, m.cause == temporalInPredicate:
		return true
	case m.cause == noValueYet: // a primed variable where there is one state, or any variable where there is none
		return beforeAnyState || m.code == codeInitialStateError || m.code == codePostconditionError
	}
	return m.code == codeGeneral && configComplaint.MatchString(m.text)
}

// wrongFormulaCodes are about a formula that cannot serve as the specification, invariant or property.
var wrongFormulaCodes = []int{2115, 2146, 2149, 2213, 2214, 2215, 2249, 2253, 2258, 2261, 2272, 2273, 2274, 2280, 2281, 2301}

// isEvaluationError tells a fault of the spec from one of the machine, such as a full disk.
func isEvaluationError(m message) bool {
	if m.code == codeGeneral {
		return !strings.Contains(m.text, "java.io.") && !strings.Contains(m.text, "No space left")
	}
	return m.code == codePostconditionError ||
		m.severity == severityError && m.code >= 2100 && m.code < 2300 && !slices.Contains(systemErrorCodes, m.code)
}

// systemErrorCodes lie among the codes of evaluation errors, but are about files and memory.
var systemErrorCodes = []int{
	2100, 2101, 2124, 2125, 2126, 2127, 2128, 2129, 2134, 2135, 2137, 2138, 2160, 2161, 2162, 2163, 2167, 2174, 2175, 2270,
}

// describeViolation fills in the property's name, and a violating initial state, which TLC prints in the message.
func describeViolation(r *Result, cfg config, m message) {
	if m.code == codeInitialInvariant || m.code == codeInitialProperty {
		heading, state, _ := strings.Cut(m.text, "\n")
		r.Message = strings.TrimSuffix(heading, ":") + "."
		r.Counterexample = &Counterexample{States: []State{{Vars: parseVariables(state)}}}
	}
	if r.Outcome != InvariantViolated && r.Outcome != PropertyViolated && r.Outcome != PostconditionFalse {
		return
	}
	if name := violatedName.FindStringSubmatch(m.text); name != nil && slices.Contains(r.Checked, name[1]) {
		r.Property = name[1]
		return
	}
	if r.Outcome == PostconditionFalse {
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
