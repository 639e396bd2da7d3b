package modelcheck

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlin/internal/models/tlcbugs"
	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/tracefile"
	"byzlin/tlc"
)

// maxPrinted is the most values from Print and PrintT that a verdict shows.
const maxPrinted = 1000

// run gives TLC the task, with the workers that were asked for or else with the cores that it can use.
func (t Task) run(ctx context.Context, checker *tlc.Checker, job tlc.Job, cores int) (*tlc.Result, error) {
	usersOwn := job.Dir != ""
	switch {
	case job.Simulation != nil: // one worker makes a sample repeatable
	case t.workers > 0:
		job.Workers = t.workers
	case usersOwn && usertext.Has(usertext.Code(usertext.Used(job)), append(randomOperators, "TLCGet", "TLCSet")...):
		// Each worker has registers and random numbers of its own, and levels depend on the race between them.
	default:
		job.Workers = cores
	}
	if usersOwn {
		return runUserModel(ctx, checker, job)
	}
	result, err := checker.Run(ctx, job)
	if err == nil && t.Object != "" { // our own views are explained where they are defined
		result.Warnings = slices.DeleteFunc(result.Warnings, func(w string) bool { return strings.HasPrefix(w, "a VIEW ") })
	}
	return result, err
}

func runUserModel(ctx context.Context, checker *tlc.Checker, asWritten tlc.Job) (*tlc.Result, error) {
	spelling := spellingFor(asWritten)
	job := spelling.Job(asWritten)
	result, err := RunUserSpec(ctx, checker, job)
	if err == nil && result.Outcome == tlc.Passed && job.Simulation == nil && tlcbugs.IsOld(result.Version) && usertext.Exits(usertext.Used(job)) {
		// No state was left, so this run gets further only if the exit hid a violation in the last one.
		job = usertext.Rewrite(job, usertext.WithoutExit)
		result, err = RunUserSpec(ctx, checker, job)
	}
	if err != nil {
		return nil, err
	}
	spelling.Restore(result)
	result.Warnings = WarningsAsWritten(ctx, checker, asWritten, job, result.Warnings)
	if spelling.Warning != "" {
		result.Warnings = append(result.Warnings, spelling.Warning)
	}
	return result, nil
}

// spellingFor leaves the literals as they are if they can meet strings from a file or from Java, which it cannot spell.
func spellingFor(job tlc.Job) usertext.Spelling {
	source := usertext.Used(job)
	texts := append(usertext.Strings(source), usertext.Strings(job.Config)...)
	code := usertext.Code(source)
	if !usertext.Has(code, "Json", "IOUtils", "CSV") && !hasOverride(job, code) {
		return usertext.NewSpelling(texts)
	}
	for _, text := range texts {
		if usertext.Confusable(text) || usertext.Confusable(dataFile(job.Dir, text)) {
			return usertext.Spelling{Warning: "TLC can take two states for one if they differ only in strings outside ASCII, " +
				"and so miss a violation; this spec or its data has such strings"}
		}
	}
	return usertext.Spelling{}
}

func hasOverride(job tlc.Job, code string) bool {
	for _, folder := range append([]string{job.Dir}, job.Libs...) {
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			if module, isClass := strings.CutSuffix(entry.Name(), ".class"); isClass && usertext.Has(code, module) {
				return true
			}
		}
	}
	return false
}

// dataFile returns the text of the file that a literal names, if it names one.
func dataFile(dir, path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	text, _ := tracefile.ReadText(path, maxSourceBytes)
	return string(text)
}

// Printed returns what a spec printed, without the middle if that is very much.
func Printed(values []string) []string {
	extra := len(values) - maxPrinted
	if extra <= 0 {
		return values
	}
	return slices.Concat(values[:maxPrinted/2], []string{fmt.Sprintf("... and %d more ...", extra)}, values[maxPrinted/2+extra:])
}
