package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"strconv"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/node"
)

type serveFlags struct {
	memberFlags
	socket, trace, metrics, logFormat string
	traceLimit                        byteSize
	logLevel                          slog.Level
	takeover                          time.Duration
	stopWithStdin                     bool
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use: "serve --group FILE --key FILE", GroupID: "group", Args: cobra.NoArgs,
		Short: "Run one process until a signal stops it",
		Long: `Run one process of a group, with its broadcast, snapshot, transfer and lattice objects, until a signal stops it.
After a crash, start it again with the same flags.`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.socket, "socket", "", "take calls on this socket `FILE` (default the key's name with .sock added)")
	flags.StringVar(&f.trace, "trace", "", "log every step to `FILE`, for tracecheck validate --merge; a restarted node goes on with it")
	flags.Var(&f.traceLimit, "trace-limit", "go on in a new file whenever the log reaches this `SIZE`, such as 100MB (default never)")
	flags.StringVar(&f.metrics, "metrics", "", "serve /metrics and /healthz over HTTP at this `ADDRESS`, such as 127.0.0.1:9464 (default none)")
	flags.DurationVar(&f.takeover, "takeover", etcdreg.DefaultTakeover, "how long to wait for a sign of life from a node with this identity that did not stop cleanly")
	flags.StringVar(&f.logFormat, "log-format", "text", "the `FORMAT` of the messages on standard error: text or json")
	flags.TextVar(&f.logLevel, "log-level", slog.LevelInfo, "the least `LEVEL` of those messages: debug, info, warn or error")
	flags.BoolVar(&f.stopWithStdin, "stop-with-stdin", false, "also stop when standard input ends, as it does when the parent process dies")
	return cmd
}

// byteSize is a flag that takes a unit.
type byteSize int64

func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }
func (*byteSize) Type() string     { return "size" }

func (s *byteSize) Set(text string) error {
	size, err := humanize.ParseBytes(text)
	if err != nil || size > math.MaxInt64 {
		return errors.New("a size looks like 100MB or 1GiB")
	}
	*s = byteSize(size)
	return nil
}

func (f *serveFlags) logger(w io.Writer) (*slog.Logger, error) {
	options := &slog.HandlerOptions{Level: f.logLevel}
	switch f.logFormat {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, fmt.Errorf("--log-format is text or json, not %q", f.logFormat)
}

func (f *serveFlags) run(cmd *cobra.Command) error {
	log, err := f.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if f.traceLimit > 0 && f.trace == "" {
		return errors.New("--trace-limit needs --trace")
	}
	member, err := f.load(log)
	if err != nil {
		return err
	}
	config, log := node.Config{Member: member, Trace: f.trace, TraceLimit: int64(f.traceLimit), Takeover: f.takeover}, member.Access.Logger
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	if f.stopWithStdin {
		go func() {
			_, _ = io.Copy(io.Discard, cmd.InOrStdin())
			stop()
		}()
	}
	var monitoring node.Monitoring
	if f.metrics != "" {
		stopMonitoring, err := monitoring.Listen(f.metrics, log)
		if err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
		defer stopMonitoring()
	}
	socketName := cmp.Or(f.socket, f.key+".sock")
	socket, err := node.Listen(socketName)
	if err != nil {
		return err
	}
	starting, cancel := f.limit(ctx)
	defer cancel()
	n, err := node.Start(starting, config)
	if err != nil {
		if socket.Close(); ctx.Err() != nil {
			log.Info("stopped while starting")
			return nil
		}
		if errors.Is(err, etcdreg.ErrWrongGroup) {
			return fmt.Errorf("%s: %w", f.group, err)
		}
		return f.withHint(err)
	}
	monitoring.Show(n)
	var serving sync.WaitGroup
	serving.Go(func() { socket.Serve(n) })
	log.Info("serving", "group", config.Group.Name, "socket", socketName)
	select {
	case <-ctx.Done():
	case <-n.Done():
		err = n.Err()
		log.Error("cannot go on", "error", err)
	}
	socket.Close()
	err = errors.Join(err, n.Close())
	serving.Wait()
	log.Info("stopped")
	return err
}
