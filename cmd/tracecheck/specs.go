package main

import (
	"errors"
	"fmt"
	"maps"

	"github.com/spf13/cobra"

	"byzlin/internal/check/validate"
	"byzlin/internal/models/catalogue"
	"byzlin/internal/traces/source"
)

func newSpecsCommand(a *app) *cobra.Command {
	var (
		dir, trace, page       string
		force, counterexamples bool
	)
	cmd := &cobra.Command{
		Use:   "specs --html FILE | --out DIR [--trace FILE]",
		Short: "Write our specs as a book in one web page, or to one folder for the TLA+ editors",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case dir == "" && page == "":
				return errors.New("name a folder with --out, or a page with --html")
			case dir == "" && trace != "":
				return errors.New("--trace needs --out")
			case page == "" && counterexamples:
				return errors.New("--counterexamples needs --html")
			case page != "":
				if err := checkPage(page, trace); err != nil {
					return err
				}
				if err := a.writeBook(cmd.Context(), page, counterexamples); err != nil || dir == "" {
					return err
				}
			}
			files, err := catalogue.Files()
			if err != nil {
				return err
			}
			if trace != "" {
				generated, err := validate.Modules(cmd.Context(), validate.Input{Name: trace, Open: source.Find(trace).Open}, validate.Options{})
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
	cmd.Flags().StringVar(&page, "html", "", "write the book to `FILE`")
	cmd.Flags().BoolVar(&counterexamples, "counterexamples", false, "have TLC find the counterexample without each guard, and tell them in the book")
	return cmd
}
