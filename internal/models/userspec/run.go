package userspec

import (
	"context"
	"maps"
	"slices"
	"strings"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// run is a run of TLC, with what the generated modules printed set apart from what the user's did.
type run struct {
	*tlc.Result
	// told holds each value of a printed <<"tracecheck", event, value>>, by event.
	told map[string][]any
}

func start(ctx context.Context, checker *tlc.Checker, job tlc.Job) (run, error) {
	result, err := modelcheck.RunUserSpec(ctx, checker, job)
	if err != nil {
		return run{}, err
	}
	r := run{result, map[string][]any{}}
	r.Printed = slices.DeleteFunc(r.Printed, func(printed string) bool {
		value, _ := tlc.ParseValue(printed)
		triple, _ := value.(tlc.Tuple)
		if len(triple) != 3 || triple[0] != "tracecheck" {
			return false
		}
		event, _ := triple[1].(string)
		r.told[event] = append(r.told[event], triple[2])
		return true
	})
	return r, nil
}

func (r run) saw(event string) bool { return len(r.told[event]) > 0 }

// number is the last number told of the event, or -1.
func (r run) number(event string) int {
	if values := r.told[event]; len(values) > 0 {
		if n, ok := values[len(values)-1].(int); ok {
			return n
		}
	}
	return -1
}

// lastState is the end of the counterexample, if there is one.
func (r run) lastState() map[string]any {
	if c := r.Counterexample; c != nil {
		return c.States[len(c.States)-1].Vars
	}
	return nil
}

// passed reports whether bare TLC would have exited with success.
func (r run) passed() bool { return r.Outcome == tlc.Passed || r.Outcome == tlc.Stopped }

func (r run) interrupted() bool { return r.Outcome == tlc.TimedOut || r.Outcome == tlc.Cancelled }

// annotate adds to a verdict what the spec printed, and the warnings.
func (r run) annotate(result verdict.Result, warnings []string) verdict.Result {
	result.Printed = modelcheck.Printed(r.Printed)
	for _, warning := range warnings {
		result.Notes = append(result.Notes, strings.Join(strings.Fields(warning), " "))
	}
	return result
}

const partialSearch = "the search ended at the first behaviour that matches: others may violate an invariant, a property or an Assert"

// checksStates reports whether a state or a step of the job can violate something.
func checksStates(job tlc.Job) bool {
	return usertext.Has(usertext.Code(job.Config), "INVARIANT", "INVARIANTS", "PROPERTY", "PROPERTIES") ||
		usertext.Has(usertext.Code(usertext.Used(job)), "Assert") || slices.Contains(job.TLCArgs, "-inv")
}

// failure is the verdict on a run that is neither a pass nor a violation.
func (r run) failure(specPath string) verdict.Result {
	if r.Outcome == tlc.AssumptionFalse {
		return invalidSpec(specPath, r.Message)
	}
	kind, message := modelcheck.Failure(r.Result)
	message = shorten(strings.Replace(message, "\n", ": ", 1))
	if kind == verdict.Invalid {
		return invalidSpec(specPath, message)
	}
	return verdict.Result{Verdict: kind, Message: message}
}

func invalidSpec(specPath, message string) verdict.Result {
	return verdict.Result{Verdict: verdict.Invalid, Message: specPath + ": " + message}
}

func notStarted(err error) verdict.Result {
	return verdict.Result{Verdict: modelcheck.ErrorVerdict(err), Message: err.Error()}
}

// usersVariables names the variables of a state that are not generated.
func usersVariables(state map[string]any) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(state)), func(name string) bool {
		return name == "traceMatched" || name == "tracecheckHidden"
	})
}

func describe(state map[string]any) string {
	var parts []string
	for _, name := range usersVariables(state) {
		parts = append(parts, name+" = "+tlc.FormatValue(state[name]))
	}
	return shorten(strings.Join(parts, ` /\ `))
}

func shorten(text string) string {
	const limit = 600
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "..."
}
