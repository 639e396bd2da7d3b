package history

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// script turns steps such as "1 read 2 = 5" into a trace. Without "= result" a call stays open,
// until a step such as "1 = 5". The first step is on line 2.
func script(header, steps string) string {
	argFormats := map[string]string{
		"broadcast": `"ts":%s,"value":%q`, "deliver": `"sender":%s,"ts":%s`, "update": `"value":%q`,
		"transfer": `"to":%s,"amount":%s`, "read": `"account":%s`, "propose": `"values":%s`,
		"pay": `"number":%s,"to":%s,"amount":%s`, "history": `"account":%s,"after":%s`,
	}
	var lines []string
	open := map[string]string{}
	for step := range strings.SplitSeq(steps, ";") {
		left, result, returns := strings.Cut(step, "=")
		words := strings.Fields(left)
		proc := words[0]
		if len(words) == 2 && slices.Contains([]string{"corrupt", "cancel", "restart"}, words[1]) {
			lines = append(lines, fmt.Sprintf(`{"proc":%s,"op":%q}`, proc, words[1]))
		} else if len(words) > 1 {
			var args []any
			for _, word := range words[2:] {
				args = append(args, word)
			}
			open[proc] = strings.Replace(words[1], "pay", "transfer", 1)
			lines = append(lines, fmt.Sprintf(`{"proc":%s,"op":"invoke","call":%q,"args":{%s}}`, proc, open[proc], fmt.Sprintf(argFormats[words[1]], args...)))
		}
		if returns {
			lines = append(lines, fmt.Sprintf(`{"proc":%s,"op":"return","call":%q,"result":%s}`, proc, open[proc], result))
		}
	}
	return fmt.Sprintf("{\"format\":\"byzlin-trace\",\"version\":2,%s}\n%s\n{\"op\":\"end\",\"steps\":%d}\n", header, strings.Join(lines, "\n"), len(lines))
}

func checkText(t *testing.T, trace string) verdict.Result {
	return Check(t.Context(), "trace", strings.NewReader(trace), tracefile.Options{})
}

const (
	broadcast = `"object":"broadcast","n":3,"f":1`
	snapshot  = `"object":"snapshot","n":3,"f":1`
	lattice   = `"object":"lattice","n":3,"f":1`
	transfer  = `"object":"transfer","n":5,"f":2,"balances":[10,10,10,3,4]`
)

// Each history is illegal with the first of the two choices in <illegal|legal>, and legal with the second.
func TestRejectsAndAcceptsTheNearestLegalHistory(t *testing.T) {
	for _, c := range []struct {
		name, header, steps string
		shown               []int
	}{
		{"a balance falls with no transfer by its owner", transfer, `5 corrupt; 2 read 1 = 12; <3|1> transfer 2 1 = true; 2 read 1 = 11`, []int{3, 7}},
		{"correct accounts get more than the Byzantine ones had", transfer, `4 corrupt; 5 corrupt; 1 read 1 = 14; 2 read 2 = <14|13>`, []int{4, 6}},
		{"Byzantine accounts pass on only what they were paid", transfer, `5 corrupt; 1 transfer 5 <5|6> = true; 2 transfer 3 20 = true`, []int{3, 5}},
		{"a Byzantine account holds more than all of them", transfer, `4 corrupt; 5 corrupt; 1 read 4 = 0; 1 read 4 = <8|7>`, []int{6}},
		{"what left the only Byzantine account comes back", transfer, `5 corrupt; 1 read 5 = 1; 1 read 5 = <2|1>`, []int{3, 5}},
		{"what left the only Byzantine account is nowhere", transfer, `5 corrupt; 1 read 5 = 2; 1 read 1 = 10; 1 read 2 = 11; 3 transfer 1 11 = false; 1 read 4 = <3|4>`, []int{3, 5, 7, 9, 11}},
		{"a transfer fails with enough money", transfer, `5 corrupt; 1 transfer 2 <10|11> = false`, []int{3}},
		{"money appears", transfer, `1 transfer 2 5 = true; 3 read 2 = <16|15>`, []int{2, 4}},
		{"a balance is negative", transfer, `4 corrupt; 5 corrupt; 1 read 5 = <-1|0>`, []int{4}},
		{"a cancelled transfer is made twice", transfer, `1 transfer 2 3; 1 cancel; 1 read 1 = 10; 1 read 1 = 7; 1 read 1 = <4|7>`, []int{2, 8}},
		{"cancelled transfers fund each other from nothing", transfer, `4 transfer 5 <5|3>; 4 cancel; 5 transfer 4 6; 5 restart; 1 read 4 = <4|6>`, []int{2, 4, 6}},
		{"cancelled transfers need money that is gone", transfer, `4 transfer 5 3; 4 cancel; <4 transfer 1 1 = true; 5 transfer 4 6|5 transfer 4 6; 4 transfer 1 1 = true>; 1 read 5 = 1`, []int{2, 4, 6, 7}},
		{"a cancelled round trip needs the money before it is spent", transfer, `4 transfer 5 3; 4 cancel; 5 transfer 4 7; 5 cancel; 4 transfer 1 3 = true; 1 read 4 = <5|4>`, []int{2, 6, 8}},
		{"a repeat pays again", transfer, `1 pay 1 2 3 = true; 1 pay 1 2 3 = true; 1 read 2 = <16|13>`, []int{2, 6}},
		{"a cancelled payment and its repeat both pay", transfer, `1 pay 1 2 3; 1 cancel; 1 pay 1 2 3 = true; 1 read 2 = <16|13>`, []int{2, 6}},
		{"a repeat succeeds and nobody is paid", transfer, `1 pay 1 2 3; 1 cancel; 1 pay 1 2 3 = true; 1 read 2 = <10|13>`, []int{2, 4, 6}},
		{"a repeat fails for lack of money", transfer, `4 transfer 2 3 = true; 4 pay <1|2> 2 3 = false`, []int{2, 4}},
		{"two payments have one number", transfer, `1 transfer 2 3 = true; 1 pay 1 <3|2> 3 = true`, []int{2, 4}},
		{"a refused payment uses a number", transfer, `4 pay 1 2 4 = false; 4 pay <2|1> 2 3 = true`, []int{4}},
		{"balances come from two moments", transfer, `3 balances; 1 transfer 2 5 = true; 3 = [<10|5>,15,10,3,4]`, []int{2}},
		{"a history lacks a payment", transfer, `1 transfer 2 0 = true; 2 history 2 [<0|1>,0,0,0,0] = []`, []int{2, 4}},
		{"a history lists what nobody can afford", transfer, `5 corrupt; 1 history 1 [0,0,0,0,1] = [{"from":5,"number":7,"to":1,"amount":<5|4>}]`, []int{3}},
		{"a Byzantine payment leaves a history", transfer, `5 corrupt; 1 history 1 [0,0,0,0,0] = [{"from":5,"number":7,"to":1,"amount":0}]; 2 history 1 [0,0,0,0,<6|7>] = []`, []int{3, 5}},
		{"a history does not add up to the balance", transfer, `5 corrupt; 1 read 1 = 12; 1 history 1 [0,0,0,0,0] = [{"from":5,"number":1,"to":1,"amount":<1|2>}]`, []int{3, 5}},
		{"a listed payment is not credited", transfer, `5 corrupt; 1 history 1 [0,0,0,0,1] = [{"from":5,"number":2,"to":1,"amount":2}]; 1 read 1 = <11|12>`, []int{3, 5}},
		{"a read shows part of a payment", transfer, `5 corrupt; 1 read 1 = <11|12>; 1 history 1 [0,0,0,0,0] = [{"from":5,"number":1,"to":1,"amount":2}]`, []int{3, 5}},
		{"a read shows a later payment without an earlier", transfer, `5 corrupt; 1 read 1 = <12|11>; 1 history 5 [0,0,0,0,0] = [{"from":5,"number":1,"to":1,"amount":1},{"from":5,"number":2,"to":1,"amount":2}]`, []int{3, 5}},
		{"one Byzantine account spends the other's money", transfer, `4 corrupt; 5 corrupt; 1 history 4 [0,0,0,0,<0|1>] = [{"from":4,"number":1,"to":1,"amount":7}]`, []int{4}},

		{"two values for one slot", broadcast, `3 corrupt; 1 deliver 3 1 = "a"; 2 deliver 3 <1|2> = "b"`, []int{3, 5}},
		{"nothing after a delivery", broadcast, `3 corrupt; 1 deliver 3 1; <1 = "a"; 2 deliver 3 1|2 deliver 3 1; 1 = "a">; 2 = null`, []int{3, 5}},
		{"a second broadcast wins", broadcast, `1 broadcast 1 a = null; 1 broadcast 1 b = null; 2 deliver 1 1 = <"b"|"a">`, []int{2, 4, 6}},
		{"a delivery before its broadcast", broadcast, `<2 deliver 1 1 = "a"; 1 broadcast 1 a|1 broadcast 1 a; 2 deliver 1 1 = "a">`, []int{2}},
		{"only a corruption excuses a process", broadcast, `1 broadcast 1 a = null; 2 deliver 1 1 = null; 1 <restart|corrupt>`, []int{2, 4}},
		{"too many are corrupted", broadcast, `1 corrupt; <2|1> corrupt`, []int{2, 3}},

		{"the later of two ordered updates only", snapshot, `3 snapshot; 1 update a; <1 = null; 2 update b|2 update b; 1 = null>; 2 = null; 3 = [null,"b",null]`, []int{2, 3, 5}},
		{"a Byzantine cell is emptied", snapshot, `3 corrupt; 1 snapshot = [null,null,"x"]; 2 snapshot = [null,null,<null|"y">]`, []int{3, 5}},
		{"an overwritten value comes back", snapshot, `1 update a = null; 1 update b = null; 1 update <c|a> = null; 2 snapshot = ["a",null,null]`, []int{2, 4, 8}},
		{"a cancelled update is made twice", snapshot, `1 update a; 1 cancel; 2 snapshot = [<"a"|null>,null,null]; 1 update b = null; 2 snapshot = ["a",null,null]`, []int{2, 4, 6, 8}},

		{"results are not comparable", lattice, `1 propose ["a"]; 2 propose ["b"]; 1 = ["a"]; 2 = ["b"<|,"a">]`, []int{2, 3}},
		{"a result lacks its proposal", lattice, `3 corrupt; 1 propose ["a","b"] = ["a",<"c"|"b">]`, []int{3}},
		{"a result holds a later proposal", lattice, `1 propose ["a"]; <1 = ["a","b"]; 2 propose ["b"]|2 propose ["b"]; 1 = ["a","b"]>`, []int{2}},
		{"a result holds what nobody proposed", lattice, `3 <restart|corrupt>; 1 propose [] = ["x"]`, []int{3}},
		{"a result holds half a proposal", lattice, `1 propose ["a","b"]; 2 propose ["c"] = ["a","c"<|,"b">]; 1 = ["a","b","c"]`, []int{2, 3}},
		{"only a Byzantine process can propose the half", lattice, `3 <restart|corrupt>; 1 propose ["a","b"]; 2 learn = ["a"]`, []int{3, 4}},
		{"the half is proposed after the whole was returned", lattice, `3 learn; 1 propose ["a","b"]; <1 = ["a","b"]; 2 propose ["a"]|2 propose ["a"]; 1 = ["a","b"]>; 3 = ["a"]`, []int{2, 3}},
		{"learn misses a proposal that returned", lattice, `1 propose ["a"] = ["a"]; 2 learn = [<|"a">]`, []int{2, 4}},
		{"a later result is smaller", lattice, `1 propose ["a","b"] = ["a","b"]; 2 propose ["a"] = ["a"<|,"b">]`, []int{2, 4}},
	} {
		t.Run(c.name, func(t *testing.T) {
			choose := func(choice int) (steps string) {
				for i, part := range strings.Split(strings.ReplaceAll(c.steps, ">", "<"), "<") {
					if i%2 == 1 {
						part = strings.Split(part, "|")[choice]
					}
					steps += part
				}
				return script(c.header, steps)
			}
			got := checkText(t, choose(0))
			var shown []int
			for _, r := range got.Related {
				shown = append(shown, r.Line)
			}
			if got.Verdict != verdict.Rejected || !slices.Equal(shown, c.shown) {
				t.Errorf("want a rejection that shows %v, got %+v", c.shown, got)
			}
			if got := checkText(t, choose(1)); got.Verdict != verdict.Accepted {
				t.Errorf("the legal history: %+v", got)
			}
		})
	}
}

func TestHugeAmountsDoNotOverflow(t *testing.T) {
	const header = `"object":"transfer","n":3,"f":1,"balances":[0,0,9223372036854775807]`
	const steps = `3 corrupt; 1 transfer 2 9223372036854775807; 1 cancel; 1 transfer 2 9223372036854775806; 1 cancel;
		1 read 3 = 0; 1 read 2 = 9223372036854775807; 2 read 1 = `
	for balance, want := range map[string]verdict.Kind{"0": verdict.Accepted, "1": verdict.Rejected, "-9223372036854775808": verdict.Rejected} {
		if got := checkText(t, script(header, steps+balance)); got.Verdict != want {
			t.Errorf("balance %s: got %+v", balance, got)
		}
	}
}

func TestIllNestedCallsAreInvalid(t *testing.T) {
	for _, c := range []struct {
		trace, cause string
		line         int
	}{
		{script(snapshot, `1 update a; 1 snapshot`), "its call on line 2 has not ended", 3},
		{script(snapshot, `1 update a; 1 cancel; 1 = null`), "it is in no call", 4},
		{script(snapshot, `1 corrupt; 2 corrupt; 3 snapshot; 3 restart; 3 = [null,null,null]`), "it is in no call", 6},
		{strings.Replace(script(snapshot, `1 update a = null`), `"update","args"`, `"snapshot","args"`, 1), "its call on line 2 is snapshot", 3},
	} {
		if got := checkText(t, c.trace); got.Verdict != verdict.Invalid || got.Line != c.line || !strings.Contains(got.Message, c.cause) {
			t.Errorf("got %+v for\n%s", got, c.trace)
		}
	}
	if got := checkText(t, script(snapshot, `1 update a; 1 corrupt; 1 snapshot; 1 snapshot; 2 restart`)); got.Verdict != verdict.Accepted {
		t.Errorf("a Byzantine process may log anything, but got %+v", got)
	}
}

// The specs let a process cancel at any time, and the two checks must agree on what a trace may hold.
func TestCancelOutsideACallChangesNothing(t *testing.T) {
	for cell, want := range map[string]verdict.Kind{`"a"`: verdict.Accepted, "null": verdict.Rejected} {
		if got := checkText(t, script(snapshot, `1 cancel; 1 update a = null; 1 cancel; 2 snapshot = [`+cell+`,null,null]`)); got.Verdict != want {
			t.Errorf("with %s in the cell: got %+v", cell, got)
		}
	}
}

func TestInnerStepsAreOnlyCounted(t *testing.T) {
	got := checkText(t, `{"format":"byzlin-trace","version":1,`+lattice+`}
{"proc":1,"op":"invoke","call":"propose","args":{"values":["a"]}}
{"proc":1,"op":"invoke","object":"snapshot","call":"snapshot"}
{"proc":1,"op":"read","object":"snapshot","owner":2,"reg":"saved","value":null}
{"proc":1,"op":"return","object":"snapshot","call":"snapshot","result":[7,7,7]}
{"proc":1,"op":"return","call":"propose","result":["a"]}
{"op":"end","steps":5}`)
	if got.Verdict != verdict.Accepted || got.Steps != 5 || got.Object != "lattice" || got.File != "trace" {
		t.Errorf("got %+v", got)
	}
}

// expiring ends after so many looks at it.
type expiring struct {
	context.Context
	looks *int
}

func (e expiring) Err() error {
	if *e.looks--; *e.looks < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestATimeOutAtAnyMomentGivesNoWrongVerdict(t *testing.T) {
	for balance, want := range map[string]verdict.Kind{"7": verdict.Accepted, "8": verdict.Rejected} {
		trace := script(transfer, `1 transfer 2 3; 1 cancel; 2 read 1; 3 transfer 1 0 = true; 2 = 10; 1 read 1 = `+balance)
		for looks := 0; ; looks++ {
			got := Check(expiring{t.Context(), new(looks)}, "trace", strings.NewReader(trace), tracefile.Options{})
			if got.Verdict == want && looks > 0 {
				break
			}
			if got.Verdict != verdict.Unknown || !strings.Contains(got.Message, "timed out") {
				t.Fatalf("after %d looks: got %+v", looks, got)
			}
		}
	}
}
