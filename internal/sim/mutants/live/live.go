// Package live is what instrumented algorithms call. All mutants are built into one program, and one at a time is switched on.
// Only an overlay imports it into the algorithms.
package live

import (
	"cmp"
	"crypto/ed25519"
	"sync"
)

// None is no mutant.
const None = -1

// Instrumented is set by the overlay.
var Instrumented bool

var (
	active   = None
	fuel     int
	infected map[int]bool
)

// During runs the algorithms with one mutant on. They panic once they have passed so many places of mutation, which ends a loop
// that takes no step. It reports how many they passed and, if no mutant is on, those that would have changed a value or a jump.
func During(mutant, places int, run func()) (passed int, wouldDiffer map[int]bool) {
	active, fuel, infected = mutant, places, map[int]bool{}
	run()
	return places - fuel, infected
}

// On reports whether a mutant is on, at a place where it makes a difference.
func On(mutant int) bool {
	burn()
	if active == None {
		infected[mutant] = true
	}
	return active == mutant
}

func burn() {
	if fuel--; fuel < 0 {
		panic("an endless loop")
	}
}

// Force is value, or the mutant's own.
func Force(mutant int, forced, value bool) bool {
	if burn(); forced != value && On(mutant) {
		return forced
	}
	return value
}

// Compare is a < b, a <= b, a > b or a >= b. The mutant errs where a equals b.
func Compare[T cmp.Ordered](mutant int, a T, op string, b T) bool {
	if a == b {
		return On(mutant) != (len(op) == 2)
	}
	return a < b == (op[0] == '<')
}

// Offset is x + by. The mutant is x.
func Offset[T ~int | ~int64 | ~uint64](mutant int, x T, by int) T {
	if On(mutant) {
		return x
	}
	return x + T(by)
}

// Again counts a loop's passes, and reports whether the mutant ends it after the first.
func Again(mutant int, passes *int) bool {
	*passes++
	return *passes == 2 && On(mutant)
}

// Mutants of one run mostly meet the same signatures, which are most of its cost. So the overlay has them remembered.
var (
	memoMu sync.Mutex
	memo   = map[string]any{}
)

func remembered[T any](key string, compute func() T) T {
	memoMu.Lock()
	defer memoMu.Unlock()
	if _, ok := memo[key]; !ok {
		if len(memo) == 1<<19 {
			clear(memo)
		}
		memo[key] = compute()
	}
	return memo[key].(T)
}

// Verify is ed25519.Verify.
func Verify(key ed25519.PublicKey, message, sig []byte) bool {
	return remembered(string(key)+string(message)+string(sig), func() bool { return ed25519.Verify(key, message, sig) })
}

// Sign is sign(message), for a message that names its scope and so the signer's key.
func Sign(signer int, sign func([]byte) []byte, message []byte) []byte {
	return remembered(string(rune(signer))+string(message), func() []byte { return sign(message) })
}
