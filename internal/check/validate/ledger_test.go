package validate

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestARejectedCallShowsTheBalances(t *testing.T) {
	shorttest.Skip(t, "TLC")
	logOfThird := func(items ...string) (steps string) {
		for i, item := range items {
			steps += fmt.Sprintf(`1 write deliver 3:%d {"value":%s,"signers":[1,3]};`, i+1, item)
		}
		return steps
	}
	sees := func(lengths string) string { return `; 1 invoke snapshot; 1 return snapshot ` + lengths }
	const (
		reads   = `1 invoke read {"account":1}`
		junk    = `{"malformed":"x"}`
		noPayee = `{"to":9,"amount":1}`
		tooMuch = `{"to":1,"amount":7}`
		held    = "held up = item 2 of process 3, a payment of 7 to 1: its sender has only 0"
		skipped = "skipped = item 1 of process 3, a payment of 1 to 9: it is no valid payment"
	)
	mixed := logOfThird(noPayee, tooMuch, tooMuch, junk)
	cases := []struct {
		what, steps string
		want        []string
	}{
		{"a transfer that could have paid", saw + `; 1 return transfer false`, []string{"the balances in the snapshot [0, 0, 0] = [5, 0, 0]"}},
		{"a transfer that took no snapshot", asked + `; 1 return transfer false`, []string{"the balances before any snapshot = [5, 0, 0]"}},
		{"a payment from an empty account", done + `; 1 return transfer true;` + seesOwn + `;` + asked + `; 1 write send - {"ts":2,"value":` + pay + `}`,
			[]string{"the balances in the snapshot [1, 0, 0], which began before the call = [0, 5, 0]"}},
		{"a read that credits what is held up", mixed + reads + sees("[0,0,4]") + `; 1 return read 12`,
			[]string{"the balances in the snapshot [0, 0, 4] = [5, 0, 0]", held + ", so the 2 after it must wait too", skipped}},
		{"an item beyond the snapshot", mixed + `1 invoke balances` + sees("[0,0,1]") + `; 1 return balances [4,0,0]`,
			[]string{"the balances in the snapshot [0, 0, 1] = [5, 0, 0]", skipped}},
		{"a statement from two snapshots", mixed + done + `; 1 cancel; 1 invoke history {"account":1,"after":[0,0,0]}` + sees("[1,0,0]") + sees("[1,0,2]") + `; 1 return history []`,
			[]string{"the balances in the snapshot [1, 0, 0] = [0, 5, 0]", "the balances in the snapshot [1, 0, 2] = [0, 5, 0]", held, skipped}},
		{"a flood of junk", logOfThird(slices.Repeat([]string{junk}, 20)...) + reads + sees("[0,0,20]") + `; 1 return read 0`, nil},
		{"wide", reads + sees("[0,0,0]") + `; 1 return read 0`, []string{"the balances in the snapshot [0, 0, 0] = [9000000005000000007, 0, 0]"}},
	}
	cases[6].want = []string{"the balances in the snapshot [0, 0, 20] = [5, 0, 0]", "skipped = 20 items in all, among them these"}
	for k := 21 - maxSkipped; k <= 20; k++ {
		cases[6].want = append(cases[6].want, fmt.Sprintf(`skipped = item %d of process 3, the malformed message "x": it is no valid payment`, k))
	}
	var texts [][]byte
	for _, c := range cases {
		texts = append(texts, script("transfer", c.steps))
	}
	texts[7] = bytes.Replace(texts[7], []byte("[5,0,0]"), []byte("[9000000005000000007,0,0]"), 1)
	for i, s := range onLogsOnly(t, defaultRunSize, texts...) {
		var result verdict.Result
		(&validation{opts: Options{AllowTruncated: true}}).conclude(t.Context(), s.trace, &result)
		if result.Reason == nil {
			t.Fatalf("%s: %+v", cases[i].what, result)
		}
		var got []string
		for _, operand := range result.Reason.Operands {
			if strings.HasPrefix(operand.Expr, "the balances") || got != nil {
				got = append(got, operand.Expr+" = "+operand.Value)
			}
		}
		if diff := cmp.Diff(cases[i].want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", cases[i].what, diff)
		}
		if i == 3 && !slices.ContainsFunc(result.Related, func(r verdict.Related) bool { return r.Line == 4 }) {
			t.Errorf("the delivery of the item that is held up is not among %+v", result.Related)
		}
	}
}
