package main

func Example() {
	main()
	// Output:
	// Alice's payment for a book times out, and she crashes
	// Bob's shop gets 1 from account 1, as its payment 1
	// Alice cannot know that, and repeats the order: true
	// She tells Bob that the book is her payment 1
	// Eight requests at once pay for a pen and for ink, and Bob has 3
	// The cheat pays Alice its 10: true
	// The cheat forgets that, and signs the same 10 over to Bob
	// Bob tries to spend 13: false
	// Alice spends 12: true
	// Bob's statement has {From:1 Number:1 To:2 Amount:1}
	// Bob's statement has {From:1 Number:2 To:2 Amount:1}
	// Bob's statement has {From:1 Number:3 To:2 Amount:1}
	// Bob's statement has {From:1 Number:4 To:2 Amount:12}
	// The balances: [0 15 0]
}
