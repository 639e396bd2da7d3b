package main

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"byzlin/internal/traces/verdict"
)

func init() { register(newDoctorCommand) }

type diagnosis struct {
	OK          bool   `json:"ok"`
	Version     string `json:"version"`
	Java        string `json:"java,omitempty"`
	JavaVersion string `json:"javaVersion,omitempty"`
	Jar         string `json:"jar,omitempty"`
	TLCVersion  string `json:"tlcVersion,omitempty"`
	Message     string `json:"message,omitempty"`
}

func newDoctorCommand(a *app) *cobra.Command {
	var format textOrJSON
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Show the Java and the TLC jar in use, and try them on a tiny model",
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
	for _, row := range [][2]string{
		{"tracecheck", d.Version}, {"java", d.Java}, {"java version", d.JavaVersion},
		{"TLC jar", d.Jar}, {"TLC version", d.TLCVersion}, {"status", status},
	} {
		if row[1] != "" {
			fmt.Fprintf(&b, "%-13s %s\n", row[0], row[1])
		}
	}
	return b.String()
}
