// Package audit reads a group's ledger from etcd alone. It needs no node and no key, writes nothing, and verifies all that it counts.
package audit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/nodeconf"
)

// maxAttempts bounds how often the reading starts again because running nodes have let etcd compact its revision.
const maxAttempts = 5

// Ledger is the state of a group's transfer object at one revision of etcd.
type Ledger struct {
	Revision int64
	Balances []int64
	// Payments are all that the balances count, each after those that fund it.
	Payments []Payment
	// Unpublished payments have a certificate, but no snapshot would hold them: nobody has been told that they were made.
	Unpublished []Payment
	// Unfunded payments are published, but their payer cannot afford them or one before them. No correct process has any.
	Unfunded []Payment
	// Offences has the first of each member that has stored what no correct process writes.
	Offences map[int]error
}

// Payment is a certified payment.
type Payment struct {
	transfer.Payment
	Order string // by its payer's own word, which is not signed; empty if it has none
}

// Read needs a user who may read the group's keys.
func Read(ctx context.Context, group *nodeconf.Group, access etcdreg.Access) (*Ledger, error) {
	client, err := etcdreg.Dial(ctx, access)
	if err != nil {
		return nil, err
	}
	defer func() { _ = client.Close() }()
	a := newAuditor(group.Scope(wire.Transfer))
	for range maxAttempts {
		reader, err := client.NewReader(ctx, etcdreg.Layout(group.Name), group.Digest())
		if err != nil {
			return nil, err
		}
		ledger, err := a.audit(ctx, reader)
		if !errors.Is(err, etcdreg.ErrCompacted) {
			return ledger, err
		}
	}
	return nil, fmt.Errorf("%w, %d times: stop the nodes, or raise etcd's retention", etcdreg.ErrCompacted, maxAttempts)
}

type auditor struct {
	scope    wire.Scope
	rules    process.Resilience
	codec    *wire.Codec
	verified map[certificate]bool // outlasts an attempt, so that the next is quick

	reader   *etcdreg.Reader
	offences map[int]error
}

func newAuditor(scope wire.Scope) *auditor {
	return &auditor{
		scope: scope, rules: process.Resilience{N: scope.Group.N(), F: scope.Group.F()},
		codec: wire.NewCodec(scope, 0, wire.Ed25519{Group: scope.Group}), verified: map[certificate]bool{},
	}
}

func (a *auditor) audit(ctx context.Context, reader *etcdreg.Reader) (_ *Ledger, err error) {
	a.reader, a.offences = reader, map[int]error{}
	logs := make([][]item, a.rules.N)
	for i := range logs {
		if logs[i], err = a.certifiedLog(ctx, i+1); err != nil {
			return nil, err
		}
	}
	lengths, err := a.publishedLengths(ctx, logs)
	if err != nil {
		return nil, err
	}
	if offenders := slices.Sorted(maps.Keys(a.offences)); len(offenders) > a.rules.F {
		return nil, fmt.Errorf("the processes %v have stored what no correct process writes, and f is %d: the group file is wrong, or etcd is damaged (process %d: %w)",
			offenders, a.rules.F, offenders[0], a.offences[offenders[0]])
	}
	return a.settle(logs, lengths), nil
}

func (a *auditor) blame(member int, offence error) {
	if a.offences[member] == nil {
		a.offences[member] = offence
	}
}

func (a *auditor) settle(logs [][]item, lengths []uint64) *Ledger {
	published := make([][][]byte, len(logs))
	for i, log := range logs {
		for _, it := range log[:lengths[i]] {
			published[i] = append(published[i], it.Encode())
		}
	}
	balances, counted := transfer.Audit(a.scope.Balances, published, a.rules)
	ledger, lastCounted := &Ledger{Revision: a.reader.Revision, Balances: balances, Offences: a.offences}, make([]uint64, len(logs))
	for _, p := range counted {
		ledger.Payments, lastCounted[p.From-1] = append(ledger.Payments, Payment{p, logs[p.From-1][p.Number-1].order}), p.Number
	}
	for i, log := range logs {
		for number := lastCounted[i] + 1; number <= uint64(len(log)); number++ {
			it, list := log[number-1], &ledger.Unfunded
			if number > lengths[i] {
				list = &ledger.Unpublished
			}
			if it.To >= 1 && it.To <= int64(len(logs)) && it.Amount >= 0 { // any other item only uses up its number
				*list = append(*list, Payment{transfer.Payment{From: i + 1, Number: number, To: int(it.To), Amount: it.Amount}, it.order})
			}
		}
	}
	return ledger
}
