// Command mutants changes the algorithms' code in small mechanical ways, and sees whether the checks of tracecheck run
// notice. ci/mutants runs it at the root of the checkout, and docs/simulator.md describes it.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"

	"byzlin/internal/sim/mutants/live"
)

// Package wire is left alone, since the recorder and the attacks use it too. So are the files for orders, waiters and cursors, which no run has.
var mutated = []string{
	"internal/algo/broadcast/*.go", "internal/algo/snapshot/*.go", "internal/algo/applog/*.go", "internal/algo/lattice/*.go",
	"internal/algo/transfer/transfer.go", "internal/algo/transfer/ledger.go", "internal/algo/transfer/own.go", "internal/algo/process/rules.go",
}

var (
	list     = flag.Bool("list", false, "list the mutants, and run nothing")
	verbose  = flag.Bool("v", false, "say which run kills each mutant, and how")
	noLimits = flag.Bool("thorough", false, "give each mutant every run that it changes, and TLC the whole of each")
	unlisted = flag.Bool("unlisted", false, "skip the mutants that are listed as survivors")
)

func main() {
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: ci/mutants [flags] [REGEXP...]\nThe expressions pick mutants by their keys.")
		flag.PrintDefaults()
	}
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		os.Exit(exit.ExitCode())
	} else if err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	all, files, err := instrumentAll()
	if err != nil {
		return err
	}
	listed, err := parseSurvivors(survivorsText)
	if err != nil {
		return err
	}
	chosen, err := choose(all, flag.Args())
	if err != nil {
		return err
	}
	if *unlisted {
		chosen = slices.DeleteFunc(chosen, func(m mutant) bool { return listed[m.key] != "" })
	}
	if *list {
		for _, m := range chosen {
			fmt.Printf("%s\t%s\n", m.at, m.key)
		}
		return nil
	}
	if !live.Instrumented {
		return runAgainWith(ctx, files)
	}
	limits := usual
	if *noLimits {
		limits = thorough
	}
	trials, err := hunt(ctx, chosen, limits)
	if err != nil {
		return err
	}
	return conclude(os.Stdout, all, trials, listed)
}

func instrumentAll() ([]mutant, map[string][]byte, error) {
	m, files := mutator{keys: map[string]int{}}, map[string][]byte{}
	for _, pattern := range mutated {
		paths, _ := filepath.Glob(pattern) // the patterns are sound
		if len(paths) == 0 {
			return nil, nil, fmt.Errorf("no file matches %s: run ci/mutants", pattern)
		}
		for _, path := range paths {
			if isTest, _ := filepath.Match("*_test.go", filepath.Base(path)); isTest {
				continue
			}
			source, err := os.ReadFile(path)
			if err == nil {
				files[path], err = m.instrument(path, source)
			}
			if err != nil {
				return nil, nil, err
			}
		}
	}
	const codec = "internal/algo/wire/codec.go"
	source, err := os.ReadFile(codec)
	for old, remembered := range map[string]string{
		"\npackage wire": "\npackage wire" + importLive, "ed25519.Verify(": "live.Verify(", "k.Identity.Sign(": "live.Sign(k.Identity.Process(), k.Identity.Sign, ",
	} {
		source = bytes.Replace(source, []byte(old), []byte(remembered), 1)
	}
	files[codec] = source
	return m.mutants, files, err
}

func choose(all []mutant, patterns []string) ([]mutant, error) {
	if len(patterns) == 0 {
		return slices.Clone(all), nil
	}
	picked := map[int]bool{}
	for _, pattern := range patterns {
		re, err := regexp.Compile(pattern)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(all, func(m mutant) bool { return re.MatchString(m.key) }) {
			return nil, fmt.Errorf("no mutant matches %q: see -list", pattern)
		}
		for _, m := range all {
			picked[m.id] = picked[m.id] || re.MatchString(m.key)
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(m mutant) bool { return !picked[m.id] }), nil
}

// runAgainWith builds this command with the files laid over the checkout, which stays as it is, and runs that.
func runAgainWith(ctx context.Context, files map[string][]byte) error {
	dir, err := os.MkdirTemp("", "byzlin-mutants")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	replaced := map[string]string{}
	for path, source := range files {
		replaced[path] = filepath.Join(dir, fmt.Sprint(len(replaced), ".go"))
		if err := os.WriteFile(replaced[path], source, 0o600); err != nil {
			return err
		}
	}
	overlay, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "mutants")
	text, _ := json.Marshal(map[string]any{"Replace": replaced}) // strings always marshal
	if err := os.WriteFile(overlay, text, 0o600); err != nil {
		return err
	}
	for _, cmd := range []*exec.Cmd{
		exec.CommandContext(ctx, "go", "build", "-overlay", overlay, "-o", program, "./internal/sim/mutants"),
		exec.CommandContext(ctx, program, os.Args[1:]...),
	} {
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		if err := cmd.Run(); err != nil {
			return err
		}
	}
	return nil
}
