//go:build unix

package guest_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/kballard/go-shellquote"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
	"byzlin/internal/sim/guest"
)

// The guest and its child hold a named pipe open, so that pipe ends only when both have gone.
func TestNoChildOutlivesARun(t *testing.T) {
	for ending, then := range map[string]string{
		"interrupted":            "sleep 100",
		"crashed":                "exit 1",
		"ignored its last input": `for i in 1 2 3; do echo '` + wait + `'; done; sleep 100`,
	} {
		pipe := filepath.Join(t.TempDir(), "pipe")
		if err := syscall.Mkfifo(pipe, 0o600); err != nil {
			t.Fatal(err)
		}
		ctx, interrupt := context.WithCancel(t.Context())
		gone := make(chan error)
		go func() {
			file, err := os.Open(pipe)
			if err == nil {
				if _, _ = file.Read(make([]byte, 1)); ending == "interrupted" {
					interrupt()
				}
				_, err = io.ReadAll(file)
				err = errors.Join(err, file.Close())
			}
			gone <- err
		}()
		command := shellquote.Join("sh", "-c", `trap '' INT TERM HUP; exec 3>"$0"; sleep 100 & echo >&3; `+then, pipe)
		outcome, err := sim.Play(ctx, sim.Config{Object: wire.Broadcast, N: 1, Guest: &guest.Program{Command: command, Timeout: time.Minute}}, nil)
		if errors.Is(err, context.Canceled) != (ending == "interrupted") || (outcome.Failure != nil) != (ending == "crashed") {
			t.Errorf("%s: %v, %v", ending, outcome.Failure, err)
		}
		select {
		case err := <-gone:
			if err != nil {
				t.Error(err)
			}
		case <-time.After(time.Minute):
			t.Errorf("%s: a child is left", ending)
		}
		interrupt()
	}
}
