package procgroup

import (
	"os/exec"
	"strconv"
	"syscall"
)

func killGroupOnCancel(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
	cmd.Cancel = func() error {
		// The java on the PATH is often a launcher whose child is the JVM.
		if exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run() == nil {
			return nil
		}
		return cmd.Process.Kill()
	}
}

// killOrphans can do nothing here, since taskkill finds children only through a living parent.
func killOrphans(*exec.Cmd) {}
