package inputs

import (
	"context"

	"byzlin/internal/check/validate"
	"byzlin/internal/traces/lies"
	"byzlin/internal/traces/verdict"
)

// CountLies reads each accepted trace again, and adds to its result the lies that correct processes were shown.
func CountLies(ctx context.Context, traces []validate.Input, results []verdict.Result) {
	for i := range results {
		if results[i].Verdict != verdict.Accepted {
			continue
		}
		trace, err := traces[i].Open()
		if err == nil {
			results[i].Lies, err = lies.Count(ctx, trace)
			_ = trace.Close() // it was only read
		}
		if err != nil {
			results[i].Notes = append(results[i].Notes, "its lies were not counted: "+err.Error())
		}
	}
}
