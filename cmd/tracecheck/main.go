// Command tracecheck records runs of the library, has TLC check them against the TLA+ specs,
// and checks the specs' own models.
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
	"byzlin/internal/traces/verdict"
)

// version is set by the linker in a release.
var version string

func main() { os.Exit(execute(signals.Context(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// execute runs one command line and returns its exit code. An error that a command returns
// counts as invalid, unless it is marked by noVerdict or the context has ended.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	output := &pipeWatcher{Writer: stdout}
	a := &app{stdin: stdin, stdout: output, stderr: stderr}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	root := newRootCommand(a)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if a.timeout < 0 {
			return fmt.Errorf("--timeout %v is negative", a.timeout)
		}
		if a.jobs < 0 || a.jobs == 0 && cmd.Flags().Changed("jobs") {
			return fmt.Errorf("--jobs %d: it must be at least 1", a.jobs)
		}
		for _, option := range a.javaOptions {
			if !strings.HasPrefix(option, "-") {
				return fmt.Errorf("--java-option %q: an option begins with a dash, as -Xmx8g does", option)
			}
		}
		if a.timeout > 0 {
			limited, release := context.WithTimeout(ctx, a.timeout)
			context.AfterFunc(ctx, release)
			cmd.SetContext(limited)
		}
		return nil
	}
	root.SetArgs(append([]string{}, args...))
	cmd, err := root.ExecuteContextC(ctx)
	if output.closed.Load() {
		return exitClosedPipe
	}
	if err == nil {
		return a.exitCode()
	}
	kind := verdict.Invalid
	if _, marked := errors.AsType[noVerdictError](err); marked || cmd.Context() != nil && cmd.Context().Err() != nil {
		kind = verdict.Unknown
	}
	a.raise(kind)
	_, _ = fmt.Fprintf(stderr, "tracecheck: %s: %v\n", kind, err)
	return a.exitCode()
}

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "tracecheck",
		Short: "Check runs and models against TLA+ specifications",
		Long: `tracecheck is the command of byzlin, which implements reliable broadcast, snapshot, asset transfer and
lattice agreement for groups in which a minority may lie. It checks runs and models against their TLA+ specs.

Start here:
  tracecheck run                            simulate a run of the Go library, and check it
  tracecheck run --fault ignored-conflict   inject a bug, and read the rejection
  tracecheck specs --html book.html         read how the algorithms work
The tutorial, docs/tutorial.md, goes on from there.

Exit codes:
  0  accepted  every line was matched, or every model had the expected outcome
  1  rejected  the run is not a behaviour of the spec, or a property fails
  2  invalid   bad usage or an unreadable file
  3  unknown   no verdict: no Java, a time-out, or a crash of TLC`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	root.PersistentFlags().StringVar(&a.tlcJar, "tlc-jar", "", "the TLC jar `FILE` (default $TLA2TOOLS_JAR, or one fetched into the cache)")
	root.PersistentFlags().DurationVar(&a.timeout, "timeout", 0, "give up with the verdict unknown after this long, such as 90s or 5m")
	root.PersistentFlags().StringArrayVar(&a.javaOptions, "java-option", nil, "pass an `OPTION` to Java, such as -Xmx8g; may be repeated")
	root.PersistentFlags().IntVar(&a.jobs, "jobs", 0, "run Java at most `N` times at once (default 2, or up to 4 for short traces), and simulate N runs at once (default: one a core)")
	// The help is ordered by what the user wants to do.
	addGroup(root, "Test an implementation:", newRunCommand(a), newRecordCommand(a), newValidateCommand(a), newHistoryCommand(a))
	addGroup(root, "Read and check the specs:", newSpecsCommand(a), newModelCommand(a), newReplayCommand(a))
	addGroup(root, "Look things up:", newListCommand(a), newDoctorCommand(a))
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
