package main

import (
	"errors"
	"io"
	"runtime"
	"sync/atomic"
	"syscall"
)

// exitClosedPipe is what a shell reports of a program that SIGPIPE has ended. It must not be 0, since verdicts may be missing.
const exitClosedPipe = 141

// pipeWatcher notices that the reader of standard output has gone, as head does when it has its lines.
type pipeWatcher struct {
	io.Writer
	closed atomic.Bool
}

func (w *pipeWatcher) Write(p []byte) (int, error) {
	const brokenPipe, pipeClosing syscall.Errno = 109, 232 // on Windows
	n, err := w.Writer.Write(p)
	if errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, pipeClosing)) {
		w.closed.Store(true)
	}
	return n, err
}
