package main

import (
	"context"
	"errors"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
)

// payAgain runs the library as if nothing had happened yet, so it signs a second payment in the place of its first.
// The others never vote for that one, and the cheat gives up once it has shown it.
func payAgain(ctx context.Context, id *keys.Identity, registers register.Handle, to int, amount int64) error {
	attempt, giveUp := context.WithCancel(ctx)
	defer giveUp()
	account, err := transfer.Open(ctx, "bank", id, amnesiac{registers, giveUp}, initial)
	if err != nil {
		return err
	}
	defer account.Close()
	if _, err = account.Transfer(attempt, to, amount); errors.Is(err, context.Canceled) {
		return ctx.Err()
	}
	return errors.Join(errors.New("the second payment did not wait for votes"), err)
}

// amnesiac finds every register empty, and overwrites its own.
type amnesiac struct {
	register.Handle
	voted func()
}

func (amnesiac) Read(_ context.Context, _ []register.Cell, values [][]byte) error {
	clear(values)
	return nil
}

func (a amnesiac) Write(ctx context.Context, cell register.Cell, value []byte) error {
	if cell.Kind == register.Ready {
		defer a.voted()
	}
	return a.Handle.Write(ctx, cell, value)
}
