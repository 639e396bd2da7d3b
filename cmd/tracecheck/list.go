package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/scenario"
)

func newListCommand(a *app) *cobra.Command {
	var format textOrJSON
	cmd := &cobra.Command{
		Use:       "list strategies|faults|scenarios|models|guards",
		Short:     "List what --byzantine, --fault, --scenario, model and model --without can name",
		ValidArgs: []string{"strategies", "faults", "scenarios", "models", "guards"},
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || cobra.OnlyValidArgs(cmd, args) != nil {
				return fmt.Errorf("cannot list %q: choose one of strategies, faults, scenarios, models and guards", args)
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error {
			list := newListing(a.stdout, format)
			switch args[0] {
			case "models":
				tasks, err := modelcheck.Selection{Long: true}.Tasks()
				if err != nil {
					return err
				}
				return listModels(a.stdout, tasks, format)
			case "guards":
				return listGuards(a.stdout, nil, format)
			case "strategies":
				for _, s := range attack.Strategies() {
					list.add(s, s.Name, s.Summary)
				}
			case "faults":
				for _, f := range fault.All() {
					list.add(f, f.Name, f.Object, f.Guard, f.Summary)
				}
			default:
				list.add(map[string]string{"name": scenario.LowerBound, "summary": scenario.Summary}, scenario.LowerBound, scenario.Summary)
			}
			return list.Flush()
		},
	}
	format.addFlag(cmd)
	return cmd
}

// listing prints a line for each item: as JSON, or as a row of a table. Flush reports any failed write.
type listing struct {
	*tabwriter.Writer
	format textOrJSON
}

func newListing(w io.Writer, format textOrJSON) listing {
	return listing{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0), format}
}

func (l listing) add(item any, columns ...string) {
	if l.format.json {
		_ = json.NewEncoder(l).Encode(item)
	} else {
		_, _ = fmt.Fprintln(l, strings.Join(columns, "\t"))
	}
}
