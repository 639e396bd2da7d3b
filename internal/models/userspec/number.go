package userspec

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	maxNumberLength = 400
	numberPrefix    = "TraceNumber_"
)

// number turns a JSON number into a TLA+ integer if TLC has one for it, and else into the name of
// a model value. All spellings of a number give one result, and no two numbers share one.
func number(literal string) (expr string, isModelValue bool, err error) {
	unsigned, negative := strings.CutPrefix(literal, "-")
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(unsigned), "e")
	var power int64
	if scaled {
		power, err = strconv.ParseInt(exponent, 10, 32)
	}
	if err != nil || len(literal) > maxNumberLength {
		return "", false, fmt.Errorf("the number %.30s has more than %d characters, or an exponent beyond 32 bits", literal, maxNumberLength)
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	padded := strings.TrimLeft(whole+fraction, "0")
	digits := strings.TrimRight(padded, "0")
	if digits == "" {
		return "0", false, nil
	}
	power += int64(len(padded) - len(digits) - len(fraction))
	if negative {
		digits = "-" + digits
	}
	if power >= 0 && power <= 20 {
		digits += strings.Repeat("0", int(power))
	} else {
		digits += "e" + strconv.FormatInt(power, 10)
	}
	switch n, err := strconv.ParseInt(digits, 10, 32); {
	case err != nil:
		return numberPrefix + strings.ReplaceAll(digits, "-", "minus"), true, nil
	case n == math.MinInt32: // its digits alone would overflow
		return "(-2147483647 - 1)", false, nil
	}
	return digits, false, nil
}
