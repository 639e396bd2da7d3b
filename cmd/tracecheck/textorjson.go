package main

import (
	"errors"

	"github.com/spf13/cobra"
)

// textOrJSON is the --format flag of a command that has those two formats.
type textOrJSON struct{ json bool }

func (f *textOrJSON) addFlag(cmd *cobra.Command) { cmd.Flags().Var(f, "format", "the output's format") }

func (f *textOrJSON) Type() string { return "text|json" }

func (f *textOrJSON) String() string {
	if f.json {
		return "json"
	}
	return "text"
}

func (f *textOrJSON) Set(name string) error {
	if name != "text" && name != "json" {
		return errors.New("it must be text or json")
	}
	f.json = name == "json"
	return nil
}
