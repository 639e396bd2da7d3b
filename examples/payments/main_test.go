package main

func Example() {
	main()
	// Output:
	// Alice's payment 1 times out, and she crashes
	// Bob's shop gets 3 from account 1, as its payment 1
	// Alice cannot know that, and repeats it: true
	// The cheat pays Alice its 10: true
	// The cheat forgets that, and signs the same 10 over to Bob
	// Bob tries to spend 13: false
	// Alice spends 12: true
	// Bob's history: [{From:1 Number:1 To:2 Amount:3} {From:1 Number:2 To:2 Amount:12}]
	// The balances: [0 15 0]
}
