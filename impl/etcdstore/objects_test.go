package etcdstore_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
)

func TestAnObjectOpensOnceOnAStore(t *testing.T) {
	cluster, id := Start(t, Options{}), Must(keys.Generate(1, 0, nil))(t)[0]
	store, other := open(t, public(cluster.AddGroup("g", 1)[1])), open(t, public(cluster.AddGroup("h", 1)[1]))
	bank := func(h register.Handle) (*transfer.Object, error) {
		return transfer.Open(t.Context(), "bank", id, h, []int64{1})
	}
	handles := []register.Handle{store.Handle(), struct{ register.Handle }{store.Handle()}}
	for _, first := range handles {
		account := Must(bank(first))(t)
		for _, second := range handles {
			if _, err := bank(second); !errors.Is(err, transfer.ErrAlreadyOpen) {
				t.Errorf("a second Open gave %v", err)
			}
		}
		Must(bank(other.Handle()))(t).Close()
		account.Close()
	}
}

// BenchmarkReadBack counts the round trips from opening a bank with 20,000 payments to its first balance, at the payer and at the payee.
func BenchmarkReadBack(b *testing.B) {
	const payments = 20_000
	ctx, ids, initial := b.Context(), Must(keys.Generate(3, 1, nil))(b), []int64{payments, 0, 0}

	// The payments are made in memory, which is quicker, and their registers are then copied.
	var memory register.Memory
	var accounts []*transfer.Object
	written := []map[register.Cell][]byte{{}, {}}
	for i, cells := range written {
		accounts = append(accounts, Must(transfer.Open(ctx, "bank", ids[i], noting{memory.Handle(i + 1), cells}, initial))(b))
	}
	for range payments {
		Must(accounts[0].Transfer(ctx, 2, 1))(b)
	}
	for _, account := range accounts {
		account.Close()
	}
	cluster := Start(b, Options{})
	group := cluster.AddGroup("g", 3)
	var stores []*etcdreg.Store
	for i, cells := range written {
		for batch := range slices.Chunk(slices.Collect(maps.Keys(cells)), etcdreg.MaxReads) {
			var puts []clientv3.Op
			for _, cell := range batch {
				puts = append(puts, clientv3.OpPut(etcdreg.Layout("g").Key(cell), string(cells[cell])))
			}
			Must(cluster.Admin().Txn(ctx).Then(puts...).Commit())(b)
		}
		stores = append(stores, Must(etcdreg.Open(ctx, group[i+1]))(b))
		b.Cleanup(stores[i].Close)
		accounts[i] = Must(transfer.Open(ctx, "bank", ids[i], stores[i], initial))(b)
		b.Cleanup(func() { accounts[i].Close() })
	}

	for _, i := range []int{1, 0} { // the payee goes first, while no snapshot has counted the payments
		b.Run(fmt.Sprint("process-", i+1), func(b *testing.B) {
			before := stores[i].RoundTrips()
			for b.Loop() {
				accounts[i].Close()
				accounts[i] = Must(transfer.Open(ctx, "bank", ids[i], stores[i], initial))(b)
				if balance := Must(accounts[i].Read(ctx, 2))(b); balance != payments {
					b.Fatalf("the balance is %d", balance)
				}
			}
			b.ReportMetric(float64(stores[i].RoundTrips()-before)/float64(b.N), "trips/op")
		})
	}
}

// noting keeps what one process writes.
type noting struct {
	register.Handle
	cells map[register.Cell][]byte
}

func (n noting) Write(ctx context.Context, cell register.Cell, value []byte) error {
	n.cells[cell] = value
	return n.Handle.Write(ctx, cell, value)
}
