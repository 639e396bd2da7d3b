//go:build unix && !linux

package tlc

import "syscall"

// dieWithParent needs a parent-death signal, which these systems lack.
func dieWithParent(*syscall.SysProcAttr) {}
