package tlc

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
	"time"
)

// runGroup runs a command so that the end of its context kills it and its children at once.
// A JVM that is short of memory can ignore a polite signal for minutes.
func runGroup(cmd *exec.Cmd) error {
	// Linux sends the parent-death signal when the starting thread ends, so keep that thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	killGroupOnCancel(cmd)
	cmd.WaitDelay = 10 * time.Second
	return cmd.Run()
}

func exitCode(runErr error) int {
	if exit, ok := errors.AsType[*exec.ExitError](runErr); ok {
		return exit.ExitCode()
	} else if runErr != nil {
		return -1
	}
	return 0
}

// removeAll retries, because Windows releases a killed process's files a moment after its death.
func removeAll(dir string) {
	for range 10 {
		if os.RemoveAll(dir) == nil {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
}
