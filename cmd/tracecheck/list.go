package main

import (
	"encoding/json"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/scenario"
)

func init() { register(newListCommand) }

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
			table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
			row := func(item any, text string) { // the table keeps a failed write for Flush
				if format.json {
					_ = json.NewEncoder(table).Encode(item)
				} else {
					_, _ = fmt.Fprintln(table, text)
				}
			}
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
					row(s, s.Name+"\t"+s.Summary)
				}
			case "faults":
				for _, f := range fault.All() {
					row(f, fmt.Sprintf("%s\t%s\t%s\t%s", f.Name, f.Object, f.Guard, f.Summary))
				}
			default:
				row(map[string]string{"name": scenario.LowerBound, "summary": scenario.Summary}, scenario.LowerBound+"\t"+scenario.Summary)
			}
			return table.Flush()
		},
	}
	format.addFlag(cmd)
	return cmd
}
