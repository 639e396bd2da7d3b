package main

import (
	"os"

	"github.com/spf13/cobra"

	"byzlin/internal/sim"
)

func init() { register(newRecordCommand) }

func newRecordCommand(*app) *cobra.Command {
	var c sim.Config
	var out string
	cmd := &cobra.Command{
		Use: "record --out FILE", Short: "Simulate a run and write its trace", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("faulty") {
				c.F = (c.N - 1) / 2
			}
			file, err := os.Create(out)
			if err != nil {
				return err
			}
			if _, err = sim.Run(cmd.Context(), c, file); err != nil {
				return err
			}
			return file.Close()
		},
	}
	cmd.Flags().StringVar(&c.Object, "object", "snapshot", "")
	cmd.Flags().IntVarP(&c.N, "processes", "n", 3, "")
	cmd.Flags().IntVarP(&c.F, "faulty", "f", 0, "")
	cmd.Flags().IntVar(&c.Ops, "ops", 40, "")
	cmd.Flags().StringVar(&c.Strategy, "byzantine", "silent", "")
	cmd.Flags().Uint64Var(&c.Seed, "seed", 1, "")
	cmd.Flags().StringVar(&out, "out", "", "")
	return cmd
}
