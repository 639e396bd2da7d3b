// Command payments runs a bank of three accounts. Alice pays her orders exactly once although she crashes and
// repeats them, Bob's shop waits for its money, and the third owner tries to spend the same ten coins twice.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"sync"
	"time"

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

// bank is the three processes. In a real group each is a program of its own, and the store is etcd.
type bank struct {
	ids      []*keys.Identity
	memory   register.Memory
	accounts map[int]*transfer.Object
}

func (b *bank) open(ctx context.Context, processes ...int) error {
	for _, p := range processes {
		account, err := transfer.Open(ctx, "bank", b.ids[p-1], b.memory.Handle(p), initial)
		if err != nil {
			return err
		}
		b.accounts[p] = account
	}
	return nil
}

func (b *bank) close() {
	for _, account := range b.accounts {
		account.Close()
	}
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	ids, err := keys.Generate(3, 1, nil)
	if err != nil {
		return err
	}
	b := &bank{ids: ids, accounts: map[int]*transfer.Object{}}
	defer b.close()
	for _, scene := range []func(context.Context) error{b.crashInMidPayment, b.concurrentOrders, b.doubleSpend, b.statement} {
		if err := scene(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (b *bank) crashInMidPayment(ctx context.Context) error {
	if err := b.open(ctx, alice); err != nil {
		return err
	}
	book := order{"book", bob, 1}
	for sent := false; !sent; { // nobody else is up, so each attempt times out
		short, cancel := context.WithTimeout(ctx, 50*time.Millisecond)
		_, err := book.pay(short, b.accounts[alice])
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			return errors.Join(errors.New("a payment without a majority did not time out"), err)
		}
		sent = errors.Is(err, transfer.ErrMayTakeEffect)
	}
	fmt.Println("Alice's payment for a book times out, and she crashes")
	b.accounts[alice].Close()

	if err := b.open(ctx, alice, bob, cheat); err != nil {
		return err
	}
	if err := new(shop).collect(ctx, b.accounts[bob]); err != nil { // her process finishes the payment by itself
		return err
	}
	if err := b.tell(ctx, "Alice cannot know that, and repeats the order", alice, book); err != nil {
		return err
	}
	number, err := b.accounts[alice].OrderNumber(ctx, book.id)
	if err == nil {
		fmt.Println("She tells Bob that the book is her payment", number)
	}
	return err
}

func (b *bank) concurrentOrders(ctx context.Context) error {
	failures := make([]error, 8)
	var requests sync.WaitGroup
	for i := range failures {
		requests.Go(func() { _, failures[i] = order{[]string{"pen", "ink"}[i%2], bob, 1}.pay(ctx, b.accounts[alice]) })
	}
	requests.Wait()
	balance, err := b.accounts[bob].Read(ctx, bob)
	if err = errors.Join(append(failures, err)...); err == nil {
		fmt.Println("Eight requests at once pay for a pen and for ink, and Bob has", balance)
	}
	return err
}

func (b *bank) doubleSpend(ctx context.Context) error {
	if err := b.tell(ctx, "The cheat pays Alice its 10", cheat, order{"loan", alice, 10}); err != nil {
		return err
	}
	b.accounts[cheat].Close()
	if err := payAgain(ctx, b.ids[cheat-1], b.memory.Handle(cheat), bob, 10); err != nil {
		return err
	}
	fmt.Println("The cheat forgets that, and signs the same 10 over to Bob")
	if err := b.tell(ctx, "Bob tries to spend 13", bob, order{"refund", alice, 13}); err != nil {
		return err
	}
	return b.tell(ctx, "Alice spends 12", alice, order{"desk", bob, 12})
}

func (b *bank) tell(ctx context.Context, story string, payer int, o order) error {
	paid, err := o.pay(ctx, b.accounts[payer])
	if err == nil {
		fmt.Printf("%s: %v\n", story, paid)
	}
	return err
}

func (b *bank) statement(ctx context.Context) error {
	payments, _, err := b.accounts[bob].History(ctx, bob, transfer.Cursor{})
	if err != nil {
		return err
	}
	for _, p := range payments {
		fmt.Printf("Bob's statement has %+v\n", p)
	}
	balances, err := b.accounts[bob].Balances(ctx)
	if err == nil {
		fmt.Println("The balances:", balances)
	}
	return err
}
