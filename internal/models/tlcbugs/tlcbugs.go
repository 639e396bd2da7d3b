// Package tlcbugs knows the expressions that some versions of TLC evaluate wrongly, and probes a jar for each.
package tlcbugs

import (
	"archive/zip"
	"context"
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"byzlin/internal/models/usertext"
	"byzlin/tlc"
)

// HowToUpgrade ends each message that asks for a newer TLC.
const HowToUpgrade = "get tla2tools.jar of 1.8.0 from https://github.com/tlaplus/tlaplus/releases and name it with --tlc-jar"

// firstMended is the first version that has only the last of the Known bugs. Versions 2.x sort before it, as text,
// and so do earlier dates.
const firstMended = "2026.03.10"

// IsOld reports whether this version of TLC has bugs that a later one mends.
func IsOld(version string) bool { return version != "" && version < firstMended }

// Warning is the line that goes with every verdict of an old TLC on a user's spec. For others it is empty.
func Warning(r *tlc.Result) string {
	if !IsOld(r.Version) {
		return ""
	}
	which := "TLC 1.7"
	if r.Version >= "2.20" {
		which = "this early build of TLC 1.8"
	}
	return which + " is known to evaluate some expressions wrongly (`tracecheck doctor` lists them), and 1.8 mends most of them: " + HowToUpgrade
}

// WithWarning adds that line to the warnings of a verdict for which TLC did not say its version, if the jar is of 1.7.
func WithWarning(warnings []string, checker *tlc.Checker) []string {
	jar, err := zip.OpenReader(checker.Jar())
	if err != nil {
		return warnings
	}
	defer func() { _ = jar.Close() }()
	has := func(name string) bool { _, err := fs.Stat(jar, name); return err == nil }
	warning := Warning(&tlc.Result{Version: "2.19"})
	if !has("tlc2/TLC.class") || has("tlc2/module/Json.class") || slices.Contains(warnings, warning) {
		return warnings
	}
	return append(warnings, warning)
}

// Bug is a wrong evaluation.
type Bug struct {
	// Name is also that of the module in probes/ that shows it.
	Name string `json:"name"`
	// Issue is its number at tlaplus/tlaplus.
	Issue int    `json:"issue"`
	About string `json:"about"`
}

// Known lists the bugs that have a probe.
var Known = []Bug{
	{"LostExcept", 1145, "a sequence operator ignores an EXCEPT on a function that is built in the same expression"},
	{"SharedExcept", 1302, "an EXCEPT on a function over a set of functions corrupts another value"},
	{"StaleArgument", 798, "an operator keeps the first value of an argument that is still being chosen"},
	{"PrintReorders", 726, "printing a function changes it"},
	{"ConstantLiveness", 604, "a temporal property with a constant part, such as FALSE ~> P, is reported violated"},
	{"EnabledLambda", 725, "ENABLED and fairness are wrong for an instantiated action with a primed variable in a LAMBDA"},
	{"EmptyFunctionSets", 1407, "two equal sets of functions, such as [{} -> S] and [{} -> T], are taken to differ"},
}

// Each probe is a model that passes on a TLC without its bug.
//
//go:embed probes/*.tla
var probes embed.FS

func (b Bug) job() tlc.Job {
	source, _ := probes.ReadFile("probes/" + b.Name + ".tla")
	config, _ := usertext.Config(string(source), b.Name)
	job := tlc.Job{Module: b.Name, Config: config, Files: map[string][]byte{}, NoDeadlock: true, JVMArgs: []string{"-XX:TieredStopAtLevel=1"}}
	for name, module := range usertext.Modules(string(source)) {
		job.Files[name+".tla"] = []byte(module)
	}
	return job
}

// Probe returns the known bugs that this TLC has. It runs Java so many times at once.
func Probe(ctx context.Context, checker *tlc.Checker, jobs int) ([]Bug, error) {
	present := make([]bool, len(Known))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	for i, bug := range Known {
		group.Go(func() error {
			r, err := checker.Run(ctx, bug.job())
			if err != nil {
				return err
			}
			switch r.Outcome {
			case tlc.Passed, tlc.AssumptionsHold:
			case tlc.InvariantViolated, tlc.PropertyViolated, tlc.AssumptionFalse, tlc.EvaluationError:
				present[i] = true
			default:
				return fmt.Errorf("the probe %s gave no answer: %s", bug.Name, strings.Join(strings.Fields(r.Message), " "))
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	found := []Bug{}
	for i, bug := range Known {
		if present[i] {
			found = append(found, bug)
		}
	}
	return found, nil
}
