package etcdstore_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"byzlin/impl/etcdstore"
	"byzlin/impl/keys"
	"byzlin/impl/transfer"
)

// Each member runs this on its own machine, with its own identity.
func Example() {
	var id *keys.Identity // from keys.NewIdentity
	ctx := context.Background()
	store, err := etcdstore.Open(ctx, etcdstore.Config{
		Endpoints: []string{"https://etcd.example:2379"}, Group: "shop", Process: id.Process(),
		User: fmt.Sprint("byzlin-shop-p", id.Process()), Password: os.Getenv("ETCD_PASSWORD"),
	})
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	accounts, err := transfer.Open(ctx, "money", id, store.Handle(), []int64{100, 100, 100})
	if err != nil {
		log.Fatal(err)
	}
	defer accounts.Close()
	fmt.Println(accounts.Transfer(ctx, 2, 30))
}
