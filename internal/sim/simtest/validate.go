package simtest

import (
	"bytes"
	"io"
	"sync"
	"testing"

	"byzlin/internal/check/validate"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// Validate has TLC judge the runs, with as few starts as their sizes allow.
func Validate(t testing.TB, runs ...Run) []verdict.Result {
	t.Helper()
	return validateWith(t, validate.Options{}, runs)
}

// ValidateAtRest also checks the bans and the duties. It is for runs that went on until every process was asleep.
func ValidateAtRest(t testing.TB, runs ...Run) []verdict.Result {
	t.Helper()
	return validateWith(t, validate.Options{AtRest: true}, runs)
}

func validateWith(t testing.TB, opts validate.Options, runs []Run) []verdict.Result {
	inputs := make([]validate.Input, len(runs))
	for i, run := range runs {
		inputs[i] = validate.Input{Name: run.Name, Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(run.Trace)), nil }}
	}
	findTLC := sync.OnceValues(func() (*tlc.Checker, error) { return tlc.Find(t.Context(), tlc.FindOptions{}) })
	return validate.Traces(t.Context(), findTLC, inputs, opts)
}
