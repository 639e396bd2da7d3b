package tlc

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// The TLA+ values that are not a Go bool, int or string.
type (
	// ModelValue is a model value, by name.
	ModelValue string
	// Tuple is a sequence. TLC also prints any function on 1..n, and any empty function, as one.
	Tuple []any
	// Set has its elements in the order in which TLC printed them. An interval is a Set too.
	Set []any
	// Record is a record. TLC also prints a function on strings as one.
	Record map[string]any
	// Function is any other function.
	Function []Pair
	// Unparsed is the text of a variable that TLC printed as an expression, such as SUBSET Nat.
	Unparsed string
)

// Pair is one point of a [Function].
type Pair struct{ Key, Value any }

var stringEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\t", `\t`, "\r", `\r`, "\f", `\f`)

// FormatValue writes, as TLA+ on one line, a value made of the types that [ParseValue] returns.
// It panics on any other type.
func FormatValue(value any) string {
	var b strings.Builder
	format(&b, value)
	return b.String()
}

func format(b *strings.Builder, value any) {
	list := func(open, separator, end string, n int, item func(int)) {
		b.WriteString(open)
		for i := range n {
			if i > 0 {
				b.WriteString(separator)
			}
			item(i)
		}
		b.WriteString(end)
	}
	switch v := value.(type) {
	case bool:
		b.WriteString(strings.ToUpper(strconv.FormatBool(v)))
	case int:
		b.WriteString(strconv.Itoa(v))
	case string:
		b.WriteString(`"` + stringEscaper.Replace(v) + `"`)
	case ModelValue:
		b.WriteString(string(v))
	case Unparsed:
		b.WriteString(string(v))
	case Tuple:
		list("<<", ", ", ">>", len(v), func(i int) { format(b, v[i]) })
	case Set:
		list("{", ", ", "}", len(v), func(i int) { format(b, v[i]) })
	case Record:
		if len(v) == 0 {
			b.WriteString("<<>>")
			return
		}
		fields := slices.Sorted(maps.Keys(v))
		list("[", ", ", "]", len(v), func(i int) {
			b.WriteString(fields[i] + " |-> ")
			format(b, v[fields[i]])
		})
	case Function:
		if len(v) == 0 {
			b.WriteString("<<>>")
			return
		}
		list("(", " @@ ", ")", len(v), func(i int) {
			format(b, v[i].Key)
			b.WriteString(" :> ")
			format(b, v[i].Value)
		})
	default:
		panic(fmt.Sprintf("tlc.FormatValue: %T is not a TLA+ value", value))
	}
}
