package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"byzlin/internal/catalogue"
)

func init() { register(newSpecsCommand) }

func newSpecsCommand(a *app) *cobra.Command {
	var (
		dir   string
		force bool
	)
	cmd := &cobra.Command{
		Use:   "specs --out DIR",
		Short: "Write our specs and models to one folder, for the TLA+ editors",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if dir == "" {
				return errors.New("name a folder with --out")
			}
			files, err := catalogue.Files()
			if err != nil {
				return err
			}
			if err := catalogue.Export(dir, files, force); err != nil {
				return err
			}
			_, err = fmt.Fprintf(a.stdout, "%d files are in %s. The first lines of each .cfg name its module.\n", len(files), dir)
			return err
		},
	}
	cmd.Flags().StringVar(&dir, "out", "", "the `DIR` to write to")
	cmd.Flags().BoolVar(&force, "force", false, "overwrite files whose content differs")
	return cmd
}
