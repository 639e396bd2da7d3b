// Package userspec checks any JSON-lines trace against a user's own trace spec. That either defines TraceInit and
// TraceStep(line), or reads the log itself and judges it. docs/your-own-specs.md has both contracts.
package userspec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/tlcbugs"
	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// DefaultMaxHidden is the bound on steps of TraceHidden between two lines, unless Options sets another.
const DefaultMaxHidden = 16

const bothStyles = "a trace spec either defines the predicate TraceInit and the action TraceStep(line), or reads the log with " +
	"ndJsonDeserialize and has a configuration with a SPECIFICATION (see docs/your-own-specs.md)"

// Options names the spec's other files, and bounds the search.
type Options struct {
	// Config is the path of a configuration. The default is the one named after the spec, if it exists.
	Config string
	// Libs are folders and jars with more modules.
	Libs []string
	// MaxHidden is the most steps of TraceHidden between two lines. Zero means the default, and less means none.
	MaxHidden int
	// Search is the order of the search, for a spec that reads its log.
	Search Search
	// AllowTruncated drops a last line that was cut short.
	AllowTruncated bool
	// Overrides change the spec's constants and TLC's options.
	modelcheck.Overrides
}

// Search is an order in which TLC visits states. A *Search is the value of a flag.
type Search string

// The orders.
const (
	// AutoSearch is depth-first, unless that could skip a violation.
	AutoSearch   Search = ""
	DepthFirst   Search = "depth-first"
	BreadthFirst Search = "breadth-first"
)

// Set accepts the name of an order.
func (s *Search) Set(name string) error {
	search, known := map[string]Search{
		"auto": AutoSearch, "depth-first": DepthFirst, "dfs": DepthFirst, "breadth-first": BreadthFirst, "bfs": BreadthFirst,
	}[name]
	if *s = search; !known {
		return errors.New("it must be auto, depth-first or breadth-first")
	}
	return nil
}

func (s *Search) String() string { return string(*s) }

// Type names the flag's value in the help.
func (s *Search) Type() string { return "ORDER" }

// Validate accepts the trace if some behaviour of the spec matches all of its lines.
func Validate(ctx context.Context, checker *tlc.Checker, name string, input io.Reader, specPath string, opts Options) verdict.Result {
	result := verdictOn(ctx, checker, name, input, specPath, opts)
	result.File, result.Message = name, strings.Join(strings.Fields(result.Message), " ")
	result.Notes = tlcbugs.WithWarning(result.Notes, checker)
	return result
}

func verdictOn(ctx context.Context, checker *tlc.Checker, name string, input io.Reader, specPath string, opts Options) (result verdict.Result) {
	job, err := modelcheck.LoadModule(specPath, opts.Libs)
	if err == nil {
		job.Config, err = modelcheck.LoadConfig(opts.Config, specPath)
	}
	if err == nil || errors.Is(err, modelcheck.ErrNoConfig) {
		job, err = opts.Apply(job)
	}
	if err != nil {
		return verdict.Result{Verdict: verdict.Invalid, Message: err.Error()}
	}
	code, config := usertext.Code(usertext.Used(job)), usertext.Code(job.Config)
	readsLog := usertext.Has(code, jsonReader) && usertext.Has(config, "SPECIFICATION", "INIT", "NEXT")
	t, at, err := readTrace(ctx, input, readOptions{forReader: readsLog, allowTruncated: opts.AllowTruncated})
	if ctx.Err() != nil {
		return verdict.Result{Verdict: verdict.Unknown, Message: "stopped while reading the trace: " + ctx.Err().Error()}
	} else if err != nil {
		return verdict.Result{Verdict: verdict.Invalid, Line: at, Message: err.Error()}
	}
	if slices.Contains([]string{linesModule, rootModule, probeModule, watchModule}, job.Module) {
		return invalidSpec(specPath, job.Module+" is the name of a generated module: give the spec another")
	}
	for _, keyword := range []string{"SPECIFICATION", "INIT", "NEXT", "VIEW"} {
		if !readsLog && usertext.Has(config, keyword) {
			return invalidSpec(specPath, "the configuration must have no "+keyword+", since the trace says what the behaviour is: "+bothStyles)
		}
	}
	switch {
	case readsLog:
		result = newReader(checker, job, t, name, specPath, opts.Search).validate(ctx, job)
	case opts.Search != AutoSearch:
		return invalidSpec(specPath, "--search is for a spec that reads its log: one with TraceStep has a search of its own")
	default:
		maxHidden := min(max(cmp.Or(opts.MaxHidden, DefaultMaxHidden), 0), math.MaxInt32-1)
		result = newSearch(checker, job, t, specPath, maxHidden).validate(ctx, job)
	}
	if t.cutAt > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("the trace is cut short at line %d, and only the lines before it were checked", t.cutAt))
	}
	result.Steps = len(t.lines)
	return result
}
