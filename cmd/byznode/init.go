package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"byzlin/impl/keys"
	"byzlin/internal/deploy/nodeconf"
)

const defaultBalance = 100

type initFlags struct {
	adminFlags
	plan       nodeconf.Plan
	n          int
	publicKeys []string
}

func newInitCommand() *cobra.Command {
	var f initFlags
	cmd := &cobra.Command{
		Use: "init --out DIR --endpoints URL,...", GroupID: "group", Args: cobra.NoArgs,
		Short: "Make a group: its file, its keys, and its users, roles and digest in etcd",
		Long: `Make a group. DIR/group.json is for every member, and the folder DIR/pN for process N alone.
Nothing that exists is overwritten, in DIR or in etcd.`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.plan.Folder, "out", "", "the folder `DIR` for the group's files")
	flags.StringVar(&f.plan.Name, "name", "default", "the group's `NAME`, which sets it apart from others in the same etcd")
	flags.IntVarP(&f.n, "processes", "n", 3, "the number of processes, unless the keys or the balances give it")
	flags.IntVarP(&f.plan.F, "faults", "f", 0, "how many may be Byzantine (default the most that n allows)")
	flags.Int64SliceVar(&f.plan.Balances, "balances", nil, fmt.Sprintf("the initial `AMOUNTS` of the accounts, in order (default %d each)", defaultBalance))
	flags.Lookup("balances").DefValue = "" // or the help would add "(default [])"
	flags.StringArrayVar(&f.publicKeys, "public-key", nil, "an OpenSSH Ed25519 public key `FILE`, once for each process in order; then no keys are made")
	flags.BoolVar(&f.plan.AllowAuthOff, "allow-no-auth", false, "accept an etcd with authentication off, where any client can write any register")
	f.register(cmd, "etcd's `URLS`")
	require(cmd, "out", "endpoints")
	return cmd
}

func (f *initFlags) run(cmd *cobra.Command) (err error) {
	if err := f.completePlan(cmd.Flags().Changed); err != nil {
		return err
	}
	if f.plan.Admin, err = f.access(cmd, nil); err != nil {
		return err
	}
	ctx, cancel := f.limit(cmd.Context())
	defer cancel()
	group, err := nodeconf.Create(ctx, f.plan)
	if errors.Is(err, nodeconf.ErrAuthOff) {
		return fmt.Errorf("%w: turn it on (etcdctl auth enable), or pass --allow-no-auth", err)
	} else if err != nil {
		return f.withHint(err)
	}
	groupFile, first := filepath.Join(f.plan.Folder, nodeconf.GroupFile), nodeconf.ProcessFolder(f.plan.Folder, 1)
	secrets := "--key " + filepath.Join(first, nodeconf.KeyFile)
	if len(f.publicKeys) > 0 {
		secrets = "--key ITS_PRIVATE_KEY --password-file " + filepath.Join(first, nodeconf.PasswordFile)
	}
	if f.caFile != "" {
		secrets += " --cacert " + f.caFile
	}
	if f.cert != "" { // the one in use is the administrator's
		secrets += " --cert ITS_CERTIFICATE --cert-key ITS_KEY"
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Made the group %s, with n=%d and f=%d.\n"+
		"Give %s to every member, and each folder like %s to its process alone. Process 1 starts with:\n  byznode serve --group %s %s\n",
		group.Name, group.Members.N(), group.Members.F(), groupFile, first, groupFile, secrets)
	return err
}

func (f *initFlags) completePlan(given func(flag string) bool) error {
	if !given("processes") {
		f.n = cmp.Or(len(f.publicKeys), len(f.plan.Balances), f.n)
	}
	switch {
	case f.plan.Folder == "":
		return errors.New("--out needs a folder")
	case f.n < 1 || f.n > keys.MaxProcesses:
		return fmt.Errorf("n=%d: a group has 1 to %d processes", f.n, keys.MaxProcesses)
	case given("public-key") && len(f.publicKeys) != f.n:
		return fmt.Errorf("there are %d public keys for %d processes", len(f.publicKeys), f.n)
	case given("balances") && len(f.plan.Balances) != f.n:
		return fmt.Errorf("there are %d balances for %d processes", len(f.plan.Balances), f.n)
	}
	if !given("faults") {
		f.plan.F = (f.n - 1) / 2
	}
	if !given("balances") {
		f.plan.Balances = slices.Repeat([]int64{defaultBalance}, f.n)
	}
	for _, name := range f.publicKeys {
		key, err := nodeconf.ReadPublicKey(name)
		if err != nil {
			return err
		}
		f.plan.PublicKeys = append(f.plan.PublicKeys, key)
	}
	return nil
}
