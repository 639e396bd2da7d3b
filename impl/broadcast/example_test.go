package broadcast_test

import (
	"context"
	"fmt"
	"log"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/register"
)

func Example() {
	ctx := context.Background()
	ids, err := keys.Generate(3, 1, nil) // three processes, of which one may be Byzantine
	if err != nil {
		log.Fatal(err)
	}
	var memory register.Memory
	news := make([]*broadcast.Object, len(ids))
	for i, id := range ids {
		if news[i], err = broadcast.Open(ctx, "news", id, memory.Handle(id.Process())); err != nil {
			log.Fatal(err)
		}
		defer news[i].Close()
	}

	fmt.Println(news[0].Broadcast(ctx, 1, []byte("hello")))
	value, ok, err := news[2].Deliver(ctx, 1, 1)
	fmt.Println(string(value), ok, err)
	// Output:
	// <nil>
	// hello true <nil>
}
