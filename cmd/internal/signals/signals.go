// Package signals gives both commands one way to be stopped.
package signals

import (
	"context"
	"os"
	"os/signal"
	"slices"
	"syscall"
)

// Context ends at SIGINT, SIGTERM or SIGHUP, and a second signal ends the process at once.
// A signal that the process was started to ignore, as by nohup, stays ignored. Go's runtime keeps that from showing for SIGTERM.
func Context() context.Context {
	heeded := slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGHUP}, signal.Ignored)
	ctx, stop := signal.NotifyContext(context.Background(), append(heeded, syscall.SIGTERM)...)
	context.AfterFunc(ctx, stop)
	// A closed pipe must fail a write, not end the process: a node outlives the reader of its messages, and TLC needs cleaning up after.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	return ctx
}
