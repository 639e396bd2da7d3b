package userspec

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"byzlin/internal/traces/tracefile"
)

const (
	maxNumberLength = 400
	numberPrefix    = "TraceNumber_"
)

// number turns a JSON number into a TLA+ integer if TLC has one for it, and else into the name of
// a model value. All spellings of a number give one result, and no two numbers share one.
func number(literal string) (expr string, isModelValue bool, err error) {
	digits, ok := tracefile.Canonical(literal)
	if !ok || len(literal) > maxNumberLength {
		return "", false, fmt.Errorf("the number %.30s has more than %d characters, or an exponent beyond 32 bits", literal, maxNumberLength)
	}
	switch n, err := strconv.ParseInt(digits, 10, 32); {
	case err != nil:
		return numberPrefix + strings.ReplaceAll(digits, "-", "minus"), true, nil
	case n == math.MinInt32: // its digits alone would overflow
		return "(-2147483647 - 1)", false, nil
	}
	return digits, false, nil
}
