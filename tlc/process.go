package tlc

import (
	"errors"
	"os"
	"os/exec"
	"time"

	"byzlin/internal/procgroup"
)

// runGroup runs a command so that the end of its context kills it and its children at once.
func runGroup(cmd *exec.Cmd) error {
	cmd.WaitDelay = 10 * time.Second
	exited, _ := procgroup.Start(cmd) // the channel also gets a failure to start
	return <-exited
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
