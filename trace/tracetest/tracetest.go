// Package tracetest records and checks a run inside a Go test.
//
//	recorder := tracetest.Record(t, trace.Object{Kind: trace.Snapshot, Name: "state", Group: group})
//	state, err := snapshot.Open(ctx, "state", id, recorder.Wrap(memory.Handle(id.Process())))
package tracetest

import (
	"context"
	"errors"
	"os"
	"testing"

	"byzlin/trace"
)

// Record returns a recorder whose trace is validated, and its history checked, when the test ends.
// Anything but two acceptances of a run with at least one step fails the test, and the trace is then kept for a closer look.
func Record(t testing.TB, object trace.Object) *trace.Recorder {
	t.Helper()
	file, err := os.CreateTemp("", "byzlin-*.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	recorder, err := trace.NewRecorder(file, object)
	if err != nil {
		t.Fatal(errors.Join(err, file.Close(), os.Remove(file.Name())))
	}
	t.Cleanup(func() {
		t.Helper()
		err := errors.Join(recorder.Close(), file.Close())
		if err == nil {
			err = check(file.Name())
		}
		if err == nil {
			err = os.Remove(file.Name())
		}
		if err != nil {
			t.Error(err)
		}
	})
	return recorder
}

func check(path string) error {
	for _, judge := range []func(context.Context, string) trace.Result{trace.Validate, trace.CheckHistory} {
		result := judge(context.Background(), path) // the test's own context has ended by now
		if result.Verdict != trace.Accepted {
			return errors.New(result.Report)
		}
		if result.Steps == 0 {
			return errors.New(path + " has no steps: open the object under the recorded name, with handles from Wrap")
		}
	}
	return nil
}
