package main

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"byzlin/internal/deploy/demo"
)

func newDemoCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use: "demo --out DIR", GroupID: "group", Args: cobra.NoArgs,
		Short: "Run three processes over an etcd of their own, with an attack and a crash",
		Long: `Start an etcd on loopback and three processes, of which the third is Byzantine and tries to spend its money twice.
Make payments, kill and restart a correct process, and print the balances. The correct processes' logs stay in DIR.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			self, err := os.Executable()
			if err != nil {
				return err
			}
			return demo.Run(cmd.Context(), self, out, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the folder `DIR` for the logs")
	require(cmd, "out")
	return cmd
}

// newAttackerCommand is how the demo starts its Byzantine process.
func newAttackerCommand() *cobra.Command {
	var f memberFlags
	cmd := &cobra.Command{
		Use: demo.AttackerCommand, Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			member, err := f.load(slog.New(slog.DiscardHandler))
			if err != nil {
				return err
			}
			return demo.Attack(cmd.Context(), member, cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	f.register(cmd)
	return cmd
}
