package main

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"byzlin/internal/deploy/audit"
	"byzlin/internal/deploy/nodeconf"
)

// ledgerTimeout leaves time to verify as many payments as etcd can hold.
const ledgerTimeout = 10 * time.Minute

func newLedgerCommand() *cobra.Command {
	var f adminFlags
	var file string
	cmd := &cobra.Command{
		Use: "ledger --group FILE", GroupID: "group", Args: cobra.NoArgs,
		Short: "Verify the payments in etcd, and print them with the balances",
		Long: `Verify the certificates that etcd holds at one revision, and print the balances and each payment as JSON.
It writes nothing, and works while etcd is full or every node is down.

The balances count the payments under "payments", and none of those under "unpublished" and "unfunded".`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			group, err := nodeconf.ReadGroup(file)
			if err != nil {
				return err
			}
			access, err := f.access(cmd, group.Endpoints)
			if err != nil {
				return err
			}
			ctx, cancel := f.limit(cmd.Context())
			defer cancel()
			ledger, err := audit.Read(ctx, group, access)
			if err != nil {
				return fmt.Errorf("%s: %w", file, f.withHint(err))
			}
			offenders := slices.Sorted(maps.Keys(ledger.Offences))
			for _, member := range offenders {
				access.Logger.Warn("a member has stored what no correct process writes, which is left out", "member", member, "offence", ledger.Offences[member])
			}
			return printLedger(cmd.OutOrStdout(), group.Name, ledger, offenders)
		},
	}
	cmd.Flags().StringVar(&file, "group", "", "the group `FILE`")
	f.register(cmd, groupsEndpoints)
	cmd.Flag("user").Usage = "a `USER` in etcd who may read the group's keys, such as a member's byzlin-NAME-p1"
	timeout := cmd.Flag("timeout")
	f.timeout, timeout.DefValue, timeout.Usage = ledgerTimeout, ledgerTimeout.String(), "give up after this long; 0 waits for ever"
	require(cmd, "group")
	return cmd
}

// printLedger gives each payment a line, so that grep finds an order.
func printLedger(to io.Writer, name string, ledger *audit.Ledger, offenders []int) error {
	w := bufio.NewWriter(to) // which keeps an error for Flush
	put := func(format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }
	list := func(field string, payments []audit.Payment, counted bool) {
		put(",\n%q:[", field)
		for i, p := range payments {
			if i > 0 {
				put(",")
			}
			order := "null"
			if p.Order != "" {
				order = quote([]byte(p.Order))
			}
			put("\n"+`  {%s,"order":%s,"counted":%t}`, paymentFields(p.Payment), order, counted)
		}
		put("]")
	}
	put(`{"group":%s,"revision":%d,"garbage":%s,`+"\n"+`"balances":%s`, asJSON(name), ledger.Revision, asJSON(append([]int{}, offenders...)), asJSON(ledger.Balances))
	list("payments", ledger.Payments, true)
	list("unpublished", ledger.Unpublished, false)
	list("unfunded", ledger.Unfunded, false)
	put("}\n")
	return w.Flush()
}
