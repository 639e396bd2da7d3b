package tlc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

var (
	moduleName = regexp.MustCompile(`^\w+$`)

	errSymmetryWithLiveness = fmt.Errorf("%w: with SYMMETRY, TLC can miss a violation of liveness or invent one; "+
		"check the liveness properties in a model without it", ErrBadJob)
	errSampledLiveness = fmt.Errorf("%w: a sampled run that is cut short is no counterexample to liveness; "+
		"check the liveness properties in a model that is not sampled", ErrBadJob)
)

// Run checks a model. It returns an error only if the job is unsound or TLC could not be started; all else,
// the end of ctx included, is an [Outcome]. When it returns, TLC has ended and its files are gone.
func (c *Checker) Run(ctx context.Context, job Job) (*Result, error) {
	if err := job.validate(); err != nil {
		return nil, err
	}
	job.JVMArgs = slices.Concat(c.classSharingArgs(ctx), job.JVMArgs, c.jvmArgs)
	if slices.Contains(job.TLCArgs, "-deadlock") {
		job.NoDeadlock = true
	}
	start := time.Now()
	result, err := c.runOnce(ctx, job)
	if err == nil && result.Outcome == PropertyViolated && result.Property == "" {
		result, err = c.nameProperty(ctx, job, result)
	}
	if err != nil {
		return nil, err
	}
	result.Duration = time.Since(start)
	return result, nil
}

func (job Job) validate() error {
	if !moduleName.MatchString(job.Module) {
		return fmt.Errorf("%w: %q is not the name of a module", ErrBadJob, job.Module)
	}
	if _, ok := job.Files[job.Module+".tla"]; !ok {
		return fmt.Errorf("%w: there is no file %s.tla", ErrBadJob, job.Module)
	}
	for name := range job.Files {
		if !filepath.IsLocal(name) {
			return fmt.Errorf("%w: the file name %q leaves the model's folder", ErrBadJob, name)
		}
	}
	if info, err := os.Stat(job.Dir); job.Dir != "" && (err != nil || !info.IsDir()) {
		return fmt.Errorf("%w: there is no folder %s", ErrBadJob, job.Dir)
	}
	if s := job.Simulation; s != nil && (s.Count <= 0 || s.Depth <= 0) {
		return fmt.Errorf("%w: a simulation needs a positive count and depth", ErrBadJob)
	}
	for _, arg := range job.TLCArgs {
		if why, refused := refusedOptions[arg]; refused {
			return fmt.Errorf("%w: TLC's option %s cannot be passed, since %s", ErrBadJob, arg, why)
		}
	}
	return nil
}

// nameProperty checks the properties one at a time, since TLC 1.7 names no violated temporal property.
// The result that it returns has a counterexample to the property that it names.
func (c *Checker) nameProperty(ctx context.Context, job Job, unnamed *Result) (*Result, error) {
	cfg := parseConfig(job.Config)
	for _, name := range cfg.names("PROPERTY") {
		job.Config = cfg.withOnlyProperty(name)
		result, err := c.runOnce(ctx, job)
		if err != nil {
			return nil, err
		}
		if result.Outcome == PropertyViolated {
			result.Checked = unnamed.Checked
			return result, nil
		}
	}
	unnamed.Warnings = append(unnamed.Warnings, "TLC did not say which property is violated")
	return unnamed, nil
}

func (c *Checker) runOnce(ctx context.Context, job Job) (*Result, error) {
	dir, err := newRunDir(job)
	if err != nil {
		return nil, fmt.Errorf("preparing TLC's folder: %w", err)
	}
	defer removeAll(string(dir))
	cfg := parseConfig(job.Config)
	args, err := c.arguments(job, cfg, dir)
	if err != nil {
		return nil, err
	}

	running, refuse := context.WithCancelCause(ctx)
	defer refuse(nil)
	out := &output{onProgress: job.OnProgress}
	// Only TLC knows whether a PROPERTY has a liveness part, and it says so before it explores.
	if job.Simulation != nil {
		out.onLiveness = func() { refuse(errSampledLiveness) }
	} else if cfg.has("SYMMETRY") {
		out.onLiveness = func() { refuse(errSymmetryWithLiveness) }
	}
	var stderr head
	cmd := exec.CommandContext(running, c.java, args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = cmp.Or(job.Dir, dir.model()), environment(), out, &stderr
	runErr := runGroup(cmd)
	out.finish()

	switch {
	case errors.Is(context.Cause(running), ErrBadJob):
		return nil, context.Cause(running)
	case runErr != nil && ctx.Err() != nil:
		return out.interrupted(ctx), nil
	case cmd.ProcessState == nil:
		return nil, fmt.Errorf("starting Java: %w", runErr)
	}
	return out.judge(job, cfg, exitCode(runErr), stderr.String()), nil
}

// runDir holds all that one run writes. Runs that share a folder for states or for Java's
// temporary files overwrite each other's.
type runDir string

func (d runDir) model() string  { return filepath.Join(string(d), "model") }
func (d runDir) states() string { return filepath.Join(string(d), "states") }
func (d runDir) home() string   { return filepath.Join(string(d), "home") }

func newRunDir(job Job) (runDir, error) {
	temp, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	path, err := os.MkdirTemp(temp, "tlc-")
	if err != nil {
		return "", err
	}
	dir := runDir(path)
	files := map[string][]byte{filepath.Join(dir.home(), ".tlaplus", "esc.txt"): []byte("NO_STATISTICS\n")}
	for name, data := range job.Files {
		files[filepath.Join(dir.model(), name)] = data
	}
	files[filepath.Join(dir.model(), job.Module+".cfg")] = []byte(job.Config + "\n")
	for name, data := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, data, 0o600)); err != nil {
			removeAll(path)
			return "", err
		}
	}
	return dir, nil
}
