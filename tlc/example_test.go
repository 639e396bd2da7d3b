package tlc_test

import (
	"context"
	"fmt"
	"log"

	"byzlin/tlc"
)

func Example() {
	ctx := context.Background()
	checker, err := tlc.Find(ctx, tlc.FindOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := checker.Run(ctx, tlc.Job{
		Module: "Clock",
		Config: "INIT Init NEXT Tick INVARIANT Early",
		Files: map[string][]byte{"Clock.tla": []byte(`---- MODULE Clock ----
EXTENDS Naturals
VARIABLE hour
Init == hour = 1
Tick == hour' = (hour % 12) + 1
Early == hour < 3
====`)},
	})
	if err != nil || result.Counterexample == nil {
		log.Fatal(result, err)
	}
	fmt.Println(result.Outcome, result.Property)
	for _, state := range result.Counterexample.States {
		fmt.Println(state.Vars["hour"])
	}
	// Output:
	// invariant violated Early
	// 1
	// 2
	// 3
}
