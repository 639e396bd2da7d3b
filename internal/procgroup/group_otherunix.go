//go:build unix && !linux

package procgroup

import "syscall"

// dieWithParent needs a parent-death signal, which these systems lack.
func dieWithParent(*syscall.SysProcAttr) {}
