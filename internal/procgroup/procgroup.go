// Package procgroup runs a command so that the end of its context kills it and its children at once.
// A polite signal would not do: a JVM that is short of memory can ignore one for minutes.
package procgroup

import (
	"os/exec"
	"runtime"
)

// Start starts a command that was made by exec.CommandContext. The channel gets the result of its Wait,
// or the error of a start that failed.
func Start(cmd *exec.Cmd) (<-chan error, error) {
	killGroupOnCancel(cmd)
	started, exited := make(chan error), make(chan error, 1)
	go func() {
		// Linux sends the parent-death signal when the starting thread ends, so keep that thread.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		if started <- err; err == nil {
			err = cmd.Wait()
			killOrphans(cmd)
		}
		exited <- err
	}()
	return exited, <-started
}
