// Command byznode runs one process of a real group over etcd, and makes calls on it. docs/deploying.md is its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"byzlin/cmd/internal/signals"
	"byzlin/internal/deploy/node"
	"byzlin/internal/show/report"
)

// version is set by the linker in a release.
var version string

const (
	exitNo      = 1
	exitFailed  = 2
	exitUnknown = 3
)

// errNo ends a command whose answer, already printed, is no.
var errNo = errors.New("no")

func main() { os.Exit(execute(signals.Context(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "byznode",
		Short: "Run one process of a Byzantine-tolerant group over etcd",
		Long: `Run one process of a Byzantine-tolerant group over etcd, and make calls on it.

Exit codes:
  0  done
  1  no: the balance is short, nothing is delivered yet, or the node is in trouble
  2  the command failed; a call has had no effect
  3  a call has no result; unless it only reads, it may yet take effect

When a call fails, the last line on standard error is JSON, such as {"error":"invalid"}:
  invalid      no retry will cure it
  unavailable  the node, etcd or a majority was not there in time
  unknown      the same as exit code 3
  failed       nothing more is known`,
		Version: version, SilenceErrors: true, SilenceUsage: true,
	}
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		root.Version = info.Main.Version
	}
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	root.AddGroup(&cobra.Group{ID: "group", Title: "Running a group:"}, &cobra.Group{ID: callsGroup, Title: "Calls on a running node:"})
	root.AddCommand(newInitCommand(), newPinCommand(), newServeCommand(), newLedgerCommand(), newDemoCommand(), newAttackerCommand(), newMessagesCommand())
	for _, c := range callCommands {
		root.AddCommand(c.command())
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	} else if errors.Is(err, errNo) {
		return exitNo
	}
	for line := range strings.Lines(err.Error()) {
		_, _ = fmt.Fprintln(stderr, "byznode:", report.Escape(strings.TrimSuffix(line, "\n")))
	}
	if cmd.GroupID != callsGroup {
		return exitFailed
	}
	failure, sent := errors.AsType[*node.CallError](err)
	if !sent { // the command line was wrong
		failure = node.InvalidCall(err)
	}
	if _, _ = fmt.Fprintln(stderr, showFailure(failure)); !failure.Refused {
		return exitUnknown
	}
	return exitFailed
}
