package main

import (
	"errors"
	"fmt"
	"maps"

	"github.com/spf13/cobra"

	"byzlin/internal/check/catalogue"
	"byzlin/internal/check/validate"
)

func init() { register(newSpecsCommand) }

func newSpecsCommand(a *app) *cobra.Command {
	var (
		dir, trace string
		force      bool
	)
	cmd := &cobra.Command{
		Use:   "specs --out DIR [--trace FILE]",
		Short: "Write our specs and models to one folder, for the TLA+ editors",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if dir == "" {
				return errors.New("name a folder with --out")
			}
			files, err := catalogue.Files()
			if err != nil {
				return err
			}
			if trace != "" {
				generated, err := validate.Modules(cmd.Context(), validate.Input{Name: trace, Open: fileOpener(trace)}, validate.Options{})
				if err != nil {
					return fmt.Errorf("%s: %w", trace, err)
				}
				maps.Copy(files, generated)
			}
			if err := catalogue.Export(dir, files, force); err != nil {
				return err
			}
			_, err = fmt.Fprintf(a.stdout, "%d files are in %s. The first lines of each .cfg name its module.\n", len(files), dir)
			return err
		},
	}
	cmd.Flags().StringVar(&dir, "out", "", "the `DIR` to write to")
	cmd.Flags().StringVar(&trace, "trace", "", "also write the modules generated for this trace `FILE`, in a folder for each layer")
	cmd.Flags().BoolVar(&force, "force", false, "overwrite files whose content differs")
	return cmd
}
