// Package shorttest tells a test how much to do. `go test -short` needs only Go and takes about a minute,
// and ci/long asks for more seeds and sizes than the usual run.
package shorttest

import (
	"os"
	"testing"
)

// Long reports whether the environment variable BYZLIN_LONG asks for the long checks.
func Long() bool { return os.Getenv("BYZLIN_LONG") != "" }

// Skip leaves the test to the full run, in which nothing is skipped. why is what it needs, as in "TLC" or "time".
func Skip(t testing.TB, why string) {
	t.Helper()
	if testing.Short() {
		t.Skip("not with -short: it needs", why)
	}
}
