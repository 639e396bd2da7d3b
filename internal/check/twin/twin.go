// Package twin has the Coq twins of the specs judge traces, by way of the program that ci/prove builds from proof/judge.
package twin

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"

	"byzlin/internal/traces/tracefile"
)

// Layer is how far the twin of one spec followed a trace.
type Layer struct {
	Module string
	// Line is the first that it refused, or 0. Guard is the first guard that was false there.
	Line    int
	Guard   string
	Actions []Action
}

// Action is one that a twin took, with the guards that it asked, in order.
type Action struct {
	Name   string
	Guards []string
	Times  int
}

// Rest is what the twins of the duties make of a trace.
type Rest struct {
	// Line is the first that a guard or a ban refused, or 0. Rule is the name of that guard or ban.
	Line int
	Rule string
	// Owed has each duty that is owed at the end: its name, its process and its arguments, with spaces between.
	// A slot is its instance, its sender and its timestamp.
	Owed []string
}

// Judge is the extracted twins.
type Judge struct {
	Program string
	// TieBreak orders entries that differ but have one digest. The format leaves that open.
	TieBreak func(*tracefile.Entry) string
}

// Layers gives the verdicts on each trace, from the lowest layer up. A trace needs no end line.
func (j Judge) Layers(ctx context.Context, traces [][]byte) ([][]Layer, error) {
	return ask[[]Layer](ctx, j, traces)
}

// AtRest gives the verdict on each trace of all the layers together, with their bans and duties.
func (j Judge) AtRest(ctx context.Context, traces [][]byte) ([]Rest, error) {
	return ask[Rest](ctx, j, traces, "--at-rest")
}

// ask runs the program once, and decodes one verdict for each trace.
func ask[V any](ctx context.Context, j Judge, traces [][]byte, args ...string) ([]V, error) {
	var words, complaint bytes.Buffer
	for i, text := range traces {
		header, lines, err := read(text)
		if err != nil {
			return nil, fmt.Errorf("trace %d: %w", i+1, err)
		}
		encode(&words, header, lines, j.TieBreak)
	}
	command := exec.CommandContext(ctx, j.Program, args...)
	command.Stdin, command.Stderr = &words, &complaint
	printed, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", j.Program, err, &complaint)
	}
	verdicts, decoder := make([]V, len(traces)), json.NewDecoder(bytes.NewReader(printed))
	for i := range verdicts {
		if err := decoder.Decode(&verdicts[i]); err != nil {
			return nil, fmt.Errorf("%s gave no verdict on trace %d: %w", j.Program, i+1, err)
		}
	}
	return verdicts, nil
}

func read(text []byte) (header tracefile.Header, lines []tracefile.Line, err error) {
	reader, err := tracefile.NewReader(bytes.NewReader(text), tracefile.Options{AllowTruncated: true})
	for err == nil {
		var line *tracefile.Line
		if line, err = reader.Next(); err == nil {
			lines = append(lines, *line)
		}
	}
	if !errors.Is(err, io.EOF) {
		return header, nil, err
	}
	return reader.Header(), lines, nil
}
