package transfer_test

import (
	"context"
	"fmt"
	"log"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/transfer"
)

func Example() {
	ctx := context.Background()
	ids, err := keys.Generate(3, 1, nil)
	if err != nil {
		log.Fatal(err)
	}
	var memory register.Memory
	bank := make([]*transfer.Object, len(ids))
	for i, id := range ids {
		if bank[i], err = transfer.Open(ctx, "bank", id, memory.Handle(id.Process()), []int64{10, 0, 0}); err != nil {
			log.Fatal(err)
		}
		defer bank[i].Close()
	}

	fmt.Println(bank[0].TransferOnce(ctx, "order 17", 2, 7))
	fmt.Println(bank[0].TransferOnce(ctx, "order 17", 2, 7)) // a repeat moves nothing
	fmt.Println(bank[0].TransferOnce(ctx, "order 18", 3, 7)) // the balance is short
	fmt.Println(bank[2].Read(ctx, 2))
	// Output:
	// true <nil>
	// true <nil>
	// false <nil>
	// 7 <nil>
}
