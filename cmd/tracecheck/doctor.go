package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/tlcbugs"
	"byzlin/internal/traces/verdict"
)

type diagnosis struct {
	OK          bool   `json:"ok"`
	Version     string `json:"version"`
	Java        string `json:"java,omitempty"`
	JavaVersion string `json:"javaVersion,omitempty"`
	Jar         string `json:"jar,omitempty"`
	TLCVersion  string `json:"tlcVersion,omitempty"`
	Message     string `json:"message,omitempty"`
	// Bugs are the known ones that this jar has.
	Bugs []tlcbugs.Bug `json:"bugs,omitzero"`
}

func newDoctorCommand(a *app) *cobra.Command {
	var format textOrJSON
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Show the Java and the TLC jar in use, and list the known bugs that this TLC has",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			d := diagnose(cmd.Context(), a)
			if !d.OK {
				a.raise(verdict.Unknown)
			}
			if format.json {
				return json.NewEncoder(a.stdout).Encode(d)
			}
			_, err := fmt.Fprint(a.stdout, d.text())
			return err
		},
	}
	format.addFlag(cmd)
	return cmd
}

func diagnose(ctx context.Context, a *app) diagnosis {
	d := diagnosis{Version: buildVersion()}
	checker, err := a.checker(ctx)
	if err == nil {
		d.Java, d.Jar = checker.Java(), checker.Jar()
		d.JavaVersion, d.TLCVersion, err = checker.Versions(ctx)
	}
	if err == nil {
		d.Bugs, err = tlcbugs.Probe(ctx, checker, cmp.Or(a.jobs, modelcheck.DefaultJobs()))
	}
	if d.OK = err == nil; !d.OK {
		d.Message = err.Error()
	}
	return d
}

func (d diagnosis) text() string {
	status := "ok: TLC checked a tiny model"
	if !d.OK {
		status = d.Message
	}
	var b strings.Builder
	rows := [][2]string{
		{"tracecheck", d.Version}, {"java", d.Java}, {"java version", d.JavaVersion},
		{"TLC jar", d.Jar}, {"TLC version", d.TLCVersion}, {"status", status},
	}
	if d.OK {
		rows = append(rows, [2]string{"known bugs", fmt.Sprintf("this TLC has %d of the %d that were probed", len(d.Bugs), len(tlcbugs.Known))})
	}
	for _, bug := range d.Bugs {
		rows = append(rows, [2]string{"", fmt.Sprintf("%s (tlaplus/tlaplus#%d): %s", bug.Name, bug.Issue, bug.About)})
	}
	if len(d.Bugs) > 0 && tlcbugs.IsOld(d.TLCVersion) {
		rows = append(rows, [2]string{"advice", "for specs of your own, " + tlcbugs.HowToUpgrade})
	}
	for _, row := range rows {
		if row[1] != "" {
			fmt.Fprintf(&b, "%-13s %s\n", row[0], row[1])
		}
	}
	return b.String()
}
