package etcdtest

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience only keeps a test that has failed from hanging.
const patience = 2 * time.Minute

// Eventually waits until a condition holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must is Check for a call with a result.
func Must[T any](result T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Check(t, err)
		return result
	}
}

// Messages collects what a logger or a process writes.
type Messages struct {
	mu   sync.Mutex
	text []byte
}

func (m *Messages) Write(p []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.text = append(m.text, p...)
	return len(p), nil
}

func (m *Messages) String() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return string(m.text)
}

// Logger logs to the messages.
func (m *Messages) Logger() *slog.Logger { return slog.New(slog.NewTextHandler(m, nil)) }

// Await waits until the messages hold a text.
func (m *Messages) Await(t testing.TB, text string) {
	t.Helper()
	Eventually(t, fmt.Sprintf("the message %q", text), func() bool { return strings.Contains(m.String(), text) })
}
