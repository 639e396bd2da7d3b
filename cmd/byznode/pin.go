package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"byzlin/internal/deploy/nodeconf"
)

func newPinCommand() *cobra.Command {
	var f adminFlags
	var file string
	cmd := &cobra.Command{
		Use: "pin --group FILE", GroupID: "group", Args: cobra.NoArgs,
		Short: "Store the digest of a group that has none in etcd",
		Long: `Store the digest of a group file in etcd, as init does, so that serve refuses a file that differs.
It is for etcd's administrator. A digest that is there is never replaced, and nodes may go on running.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			group, err := nodeconf.ReadGroup(file)
			if err != nil {
				return err
			}
			admin, err := f.access(cmd, group.Endpoints)
			if err != nil {
				return err
			}
			ctx, cancel := f.limit(cmd.Context())
			defer cancel()
			if err := nodeconf.Pin(ctx, group, admin); err != nil {
				return fmt.Errorf("%s: %w", file, f.withHint(err))
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "The group %s is pinned to the digest %s.\n", group.Name, group.Digest())
			return err
		},
	}
	cmd.Flags().StringVar(&file, "group", "", "the group `FILE`")
	f.register(cmd, groupsEndpoints)
	require(cmd, "group")
	return cmd
}
