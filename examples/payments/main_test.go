package main

func Example() {
	main()
	// Output:
	// Alice pays Bob 3: true
	// The cheat pays Alice its 10: true
	// The cheat forgets that, and signs the same 10 over to Bob
	// Bob tries to spend 13: false
	// Alice spends 12: true
	// Account 1 holds 0
	// Account 2 holds 15
	// Account 3 holds 0
}
