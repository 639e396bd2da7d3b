package tracefile

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// What can be wrong with a line as a whole.
var (
	errCut      = errors.New("the line ends in the middle of a JSON value: a trace has one value a line")
	ErrMoreText = errors.New("more text follows the JSON value: a trace has one value a line")
)

// SyntaxError puts an error of a jsontext.Decoder, which reads one line, in plain words.
func SyntaxError(err error) error {
	switch syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err); {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF) || !isSyntax:
		return errCut
	case errors.Is(err, jsontext.ErrDuplicateName):
		return fmt.Errorf("duplicate key %s", Quote(syntax.JSONPointer.LastToken()))
	default:
		cause := strconv.Quote(syntax.Err.Error())
		cause = strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(cause[1 : len(cause)-1])
		return fmt.Errorf("not JSON at byte %d: %s", syntax.ByteOffset+1, cause)
	}
}

// Canonical gives all spellings of a JSON number, such as 1.0 and 10e-1, one that no other number has: plain digits
// for a whole number that ends in at most 20 zeros, and else digits with an exponent. It fails if the exponent is beyond 32 bits.
// It works on the digits, because a float would round and a big.Rat would expand a huge exponent.
func Canonical(literal string) (number string, ok bool) {
	unsigned, negative := strings.CutPrefix(literal, "-")
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(unsigned), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	padded := strings.TrimLeft(whole+fraction, "0")
	if number = strings.TrimRight(padded, "0"); number == "" {
		return "0", true
	}
	power, err := strconv.ParseInt(exponent, 10, 32)
	if scaled && err != nil {
		return "", false
	}
	power += int64(len(padded) - len(number) - len(fraction))
	if negative {
		number = "-" + number
	}
	if power < 0 || power > 20 {
		return number + "e" + strconv.FormatInt(power, 10), true
	}
	return number + strings.Repeat("0", int(power)), true
}
