package etcdstore_test

import (
	"context"
	"fmt"
	"log"

	"byzlin/impl/etcdstore"
	"byzlin/impl/transfer"
)

// Each member runs this on its own machine, with the files that "byznode init" has made for it.
func Example() {
	ctx := context.Background()
	member, err := etcdstore.Load(etcdstore.Files{Group: "shop/group.json", Key: "shop/p1/key", CACert: "ca.pem"})
	if err != nil {
		log.Fatal(err)
	}
	store, err := etcdstore.Open(ctx, member.Config)
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	accounts, err := transfer.Open(ctx, member.Config.Group+".transfer", member.Identity, store.Handle(), member.Balances)
	if err != nil {
		log.Fatal(err)
	}
	defer accounts.Close()
	fmt.Println(accounts.Transfer(ctx, 2, 30))

	<-store.Done() // the others need this process's help for as long as it can give it
	log.Print(store.Err())
}
