package userspec

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"byzlin/internal/traces/verdict"
)

const (
	// Below smallNumber, a number that was cut could pass for a count that the spec works out.
	smallNumber = 1 << 20
	// firstSpread is where the numbers begin that are put in the place of others, far from any count.
	firstSpread = 2_000_000_000
	// maxExponent is beyond the digits of any number in a trace, and bounds the work on one.
	maxExponent = 1000
)

// exact returns the value of a JSON number.
func exact(literal string) *big.Rat {
	if digits, exponent, scaled := strings.Cut(strings.ToLower(literal), "e"); scaled {
		power, _ := strconv.Atoi(exponent) // readTrace has checked it
		literal = digits + "e" + strconv.Itoa(min(max(power, -maxExponent), maxExponent))
	}
	value, _ := new(big.Rat).SetString(literal)
	return value
}

// cut is what ndJsonDeserialize makes of a number: the low 32 bits of its whole part.
func cut(value *big.Rat) int32 {
	whole := new(big.Int).Quo(value.Num(), value.Denom())
	return int32(whole.And(whole, big.NewInt(1<<32-1)).Uint64())
}

func cutNumber(_, literal string) string {
	if len(literal) < 10 && !strings.ContainsAny(literal, ".eE") {
		return literal
	}
	return strconv.Itoa(int(cut(exact(literal))))
}

// loggedNumber is a number of the trace, where it first stands under some key.
type loggedNumber struct {
	key, literal string
	line         int
	value        *big.Rat
	cut          int32
}

func (n loggedNumber) isChanged() bool { return n.value.Cmp(big.NewRat(int64(n.cut), 1)) != 0 }

func (n loggedNumber) String() string { return fmt.Sprintf("%.30s on line %d", n.literal, n.line) }

// loggedNumbers returns the numbers of a trace, from the least up.
func (t *trace) loggedNumbers() (numbers []loggedNumber) {
	seen := map[[2]string]bool{}
	for _, l := range t.lines {
		mapJSON(l.json, nil, func(key, literal string) string {
			if !seen[[2]string{key, literal}] {
				value := exact(literal)
				seen[[2]string{key, literal}], numbers = true, append(numbers, loggedNumber{key, literal, l.number, value, cut(value)})
			}
			return literal
		})
	}
	slices.SortStableFunc(numbers, func(a, b loggedNumber) int { return a.value.Cmp(b.value) })
	return numbers
}

// confusion says how cutting the numbers could mislead a spec. It is empty for numbers that stay apart, in order and large.
func confusion(numbers []loggedNumber) string {
	byCut, lastOfKey := map[int32]loggedNumber{}, map[string]loggedNumber{}
	var other string
	for _, n := range numbers {
		if same, taken := byCut[n.cut]; taken && same.value.Cmp(n.value) != 0 {
			return fmt.Sprintf("%s and %s both become %d", same, n, n.cut)
		}
		last, follows := lastOfKey[n.key]
		switch {
		case other != "":
		case follows && last.cut > n.cut:
			other = fmt.Sprintf("%s and %s change their order", last, n)
		case n.isChanged() && -smallNumber < n.cut && n.cut < smallNumber:
			other = fmt.Sprintf("%s becomes %d", n, n.cut)
		}
		byCut[n.cut], lastOfKey[n.key] = n, n
	}
	return other
}

// spread spells the numbers so that they keep their equality and order, under each key that has one which TLC would cut.
func spread(numbers []loggedNumber) func(key, literal string) string {
	keys, spelt := map[string]bool{}, map[string]string{}
	next := firstSpread
	for i, n := range numbers {
		keys[n.key] = keys[n.key] || n.isChanged()
		if i > 0 && numbers[i-1].value.Cmp(n.value) != 0 {
			next++
		}
		spelt[n.literal] = strconv.Itoa(next)
	}
	return func(key, literal string) string {
		if keys[key] {
			return spelt[literal]
		}
		return cutNumber(key, literal)
	}
}

// withCutNumbers lets a pass stand only if it does not rest on numbers that TLC confuses: the spec must also accept the
// trace with those numbers kept apart. It does so if it only compares them with each other, or never looks at them.
func (r *reader) withCutNumbers(ctx context.Context, result verdict.Result) verdict.Result {
	if len(r.trace.numbers) == 0 || result.Verdict == verdict.Invalid {
		return result
	}
	numbers := r.trace.loggedNumbers()
	how := confusion(numbers)
	if how == "" {
		return result
	}
	how = "ndJsonDeserialize cuts every number to an integer of 32 bits, so " + how
	if result.Verdict != verdict.Accepted {
		result.Notes = append(result.Notes, how)
		return result
	}
	apart := *r
	apart.numbers, apart.warnings = spread(numbers), nil
	if o, err := apart.settle(ctx); err == nil && apart.judge(o).Verdict == verdict.Accepted {
		return result
	}
	return verdict.Result{Verdict: verdict.Unknown, Message: how + ", and the spec was not seen to accept the trace without that: log such numbers as strings"}
}
