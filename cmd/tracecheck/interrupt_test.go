//go:build unix

package main

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"byzlin/internal/testkit/shorttest"
)

// fakeJavaOnPath puts a shell script first on the PATH as java, and returns its folder.
func fakeJavaOnPath(t *testing.T, script string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "java"), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return dir
}

func TestSilentJavaGivesNoVerdictOnAModel(t *testing.T) {
	fakeJavaOnPath(t, "exit 0")
	for _, args := range [][]string{{"model", lockExample + "Lock.tla"}, {"doctor"}} {
		if stdout, stderr, code := runCommand(t, "", args...); code != 3 {
			t.Errorf("%v: exit %d: %s%s", args, code, stdout, stderr)
		}
	}
}

func TestStoppingLeavesNoJavaAndNoFiles(t *testing.T) {
	shorttest.Skip(t, "time")
	if os.Getenv("BE_TRACECHECK") != "" { // the test starts itself again, to have a process to signal
		os.Args = append(os.Args[:1], flag.Args()...)
		main()
	}
	java, err := exec.LookPath("java")
	if _, stderr, code := runCommand(t, "", "doctor"); err != nil || code != 0 { // fills the cache
		t.Fatal(err, stderr)
	}
	endless := writeModel(t, "Naturals", "Init == x = 0\nNext == x' = x + 1", "INIT Init NEXT Next")
	for name, signal := range map[string]os.Signal{"Ctrl-C": os.Interrupt, "SIGTERM": syscall.SIGTERM, "timeout": nil} {
		t.Run(name, func(t *testing.T) {
			// The JVM is a grandchild, as it is behind the launchers of version managers.
			bin := fakeJavaOnPath(t, `"$REAL_JAVA" "$@" & echo $! > "${0%/*}/pid"; wait`)
			temp := t.TempDir()
			args := []string{"-test.run=^TestStoppingLeavesNoJavaAndNoFiles$", "--", "model", endless}
			if signal == nil {
				args = append(args, "--timeout", "2s")
			}
			var out strings.Builder
			cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
			cmd.Env = append(os.Environ(), "BE_TRACECHECK=1", "TMPDIR="+temp, "REAL_JAVA="+java)
			cmd.Stdout, cmd.Stderr = &out, &out
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			if signal != nil {
				waitUntil(t, "TLC writes states", func() bool {
					states, _ := filepath.Glob(filepath.Join(temp, "*", "states", "*", "*"))
					return len(states) > 0
				})
				if err := cmd.Process.Signal(signal); err != nil {
					t.Fatal(err)
				}
			}
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 3 || !strings.HasPrefix(out.String(), "unknown") {
				t.Errorf("%v: %s", err, &out)
			}
			if left, _ := os.ReadDir(temp); len(left) > 0 {
				t.Errorf("left behind: %v", left)
			}
			text, _ := os.ReadFile(filepath.Join(bin, "pid"))
			pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
			if err != nil {
				t.Fatal(err)
			}
			waitUntil(t, "Java is gone", func() bool {
				// In a container, nobody may be there to reap an orphan.
				stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
				return errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) || strings.Contains(string(stat), ") Z ")
			})
		})
	}
}

func waitUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
