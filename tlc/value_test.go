package tlc

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const everyKind = `[a |-> <<-1, TRUE, "q\"\\\né">>, b |-> {m1, 2nd}, c |-> (0 :> {} @@ <<>> :> -1..1), d |-> 3..2]`

func TestParseValue(t *testing.T) {
	want := Record{
		"a": Tuple{-1, true, "q\"\\\né"},
		"b": Set{ModelValue("m1"), ModelValue("2nd")},
		"c": Function{{0, Set{}}, {Tuple{}, Set{-1, 0, 1}}},
		"d": Set{},
	}
	got, err := ParseValue(everyKind)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	for _, bad := range []string{"", "<<1", "1 2", `"open`, "[a |-> ]", "{1,}", "(1 :> 2", "-", "1..2000000000", strings.Repeat("{", 1e6)} {
		if got, err := ParseValue(bad); err == nil {
			t.Errorf("%.20q gave %v", bad, got)
		}
	}
}

func FuzzFormatIsStable(f *testing.F) {
	f.Add(everyKind)
	f.Fuzz(func(t *testing.T, text string) {
		value, err := ParseValue(text)
		if err != nil {
			return
		}
		formatted := FormatValue(value)
		if again, err := ParseValue(formatted); err != nil || FormatValue(again) != formatted {
			t.Errorf("%s came back as %v, %v", formatted, again, err)
		}
	})
}
