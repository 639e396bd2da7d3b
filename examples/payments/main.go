// Command payments runs a bank of three accounts, whose third owner tries to spend the same ten coins twice.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
)

const (
	alice = iota + 1
	bob
	cheat
)

var initial = []int64{5, 0, 10}

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer) error {
	ids, err := keys.Generate(3, 1, nil)
	if err != nil {
		return err
	}
	var memory register.Memory
	bank := map[int]*transfer.Object{}
	for _, p := range []int{alice, bob, cheat} {
		if bank[p], err = transfer.Open(ctx, "bank", ids[p-1], memory.Handle(p), initial); err != nil {
			return err
		}
		defer bank[p].Close()
	}
	pay := func(story string, from, to int, amount int64) {
		if err == nil {
			var paid bool
			if paid, err = bank[from].Transfer(ctx, to, amount); err == nil {
				_, err = fmt.Fprintf(out, "%s: %v\n", story, paid)
			}
		}
	}

	pay("Alice pays Bob 3", alice, bob, 3)
	pay("The cheat pays Alice its 10", cheat, alice, 10)
	if err != nil {
		return err
	}
	bank[cheat].Close()
	if err = payAgain(ctx, ids[cheat-1], memory.Handle(cheat), bob, 10); err != nil {
		return err
	}
	_, err = fmt.Fprintln(out, "The cheat forgets that, and signs the same 10 over to Bob")
	pay("Bob tries to spend 13", bob, alice, 13)
	pay("Alice spends 12", alice, bob, 12)

	for _, account := range []int{alice, bob, cheat} {
		if err != nil {
			break
		}
		var balance int64
		if balance, err = bank[bob].Read(ctx, account); err == nil {
			_, err = fmt.Fprintf(out, "Account %d holds %d\n", account, balance)
		}
	}
	return err
}
