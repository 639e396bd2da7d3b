// Package shorttest keeps tests out of `go test -short`, which needs only Go and takes about a minute.
package shorttest

import "testing"

// Skip leaves the test to the full run, in which nothing is skipped. why is what it needs, as in "TLC" or "time".
func Skip(t testing.TB, why string) {
	t.Helper()
	if testing.Short() {
		t.Skip("not with -short: it needs", why)
	}
}
