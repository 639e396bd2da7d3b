package validate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

// onLogsOnly has Transfer or Lattice alone judge scripts, and gives their streams.
func onLogsOnly(t testing.TB, partSize int, texts ...[]byte) (streams []*stream) {
	var traces []*trace
	for _, text := range texts {
		tr, err := readTrace(t.Context(), inputOf("", text), Options{AllowTruncated: true}, partSize)
		t.Cleanup(tr.parts.close)
		if err != nil {
			t.Fatal(err)
		}
		tr.streams = tr.streams[len(tr.streams)-1:]
		traces, streams = append(traces, tr), slices.Concat(streams, tr.streams)
	}
	(&validation{findTLC: findTLC, runSize: defaultRunSize}).judgeAll(t.Context(), traces)
	return streams
}

func (s *stream) outcome() string {
	switch {
	case s.accepted:
		return "accepted"
	case s.stuck != nil && s.stuck.reason != nil:
		return s.stuck.reason.Guard
	}
	return s.trouble
}

func TestWhatTheLogsAllow(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const (
		again     = `1 invoke transfer {"to":2,"amount":5,"number":1}`
		learnedA  = proposedA + `;` + seesOwn + `; 1 return propose ["a"]`
		appends   = `; 1 invoke propose {"values":["a","b","c"]}; 1 write send - {"ts":2,"value":`
		toItself  = `{"to":1,"amount":5}`
		refund    = `1 write deliver 3:1 {"value":{"to":1,"amount":2},"signers":[1,3]}`
		spends    = `1 invoke transfer {"to":2,"amount":2}; 1 write send - {"ts":2,"value":{"to":2,"amount":2}}`
		seesBoth  = `1 invoke snapshot; 1 return snapshot [1,0,1]`
		paysThird = `1 invoke transfer {"to":3,"amount":5}; 1 write send - {"ts":1,"value":{"to":3,"amount":5}}; 1 write deliver 1:1 {"value":{"to":3,"amount":5},"signers":[1,3]};` +
			updates + `;` + raises + `; 1 return update; 1 return transfer true`
	)
	cases := []struct{ what, object, steps, want string }{
		{"a funded payment takes no snapshot", "transfer", done + `; 1 return transfer true`, "accepted"},
		{"its update collects before its item is sent", "transfer", asked + `;` + updates + `;` + sends + `;` + delivers + `;` + raises + `; 1 return update; 1 return transfer true`, "accepted"},
		{"an append is finished outside any call, and repeated", "transfer", paid + `; 1 restart;` + publishes + `;` + again + `; 1 return transfer true`, "accepted"},
		{"a call begins during a helper's update", "transfer", paid + `; 1 cancel;` + delivers + `;` + updates + `;` + again + `;` + raises + `; 1 return update; 1 return transfer true`, "accepted"},
		{"a read passes an unfinished append", "transfer", paid + `; 1 cancel; 1 invoke read {"account":1}; 1 invoke snapshot; 1 return snapshot [0,0,0]; 1 return read 5`, "accepted"},
		{"a payment to oneself costs nothing", "transfer", `1 invoke transfer ` + toItself + `; 1 write send - {"ts":1,"value":` + toItself + `}; 1 cancel;` + asked + `; 1 write send - {"ts":2,"value":` + pay + `}`, "accepted"},
		{"funds outlast a restart", "transfer", paysThird + `;` + refund + `;` + seesBoth + `; 1 restart;` + spends, "accepted"},
		{"a result comes from the earlier of two snapshots", "transfer", paysThird + `; 1 invoke read {"account":1};` + seesOwn + `;` + refund + `;` + seesBoth + `; 1 return read 0`, "accepted"},
		{"a history starts after its cursor", "transfer", paysThird + `;` + refund + `; 1 invoke history {"account":1,"after":[1,18446744073709551615,0]};` + seesBoth +
			`; 1 return history [{"from":3,"number":1,"to":1,"amount":2}]`, "accepted"},
		{"an item leaves out what was learned before a restart", "lattice", learnedA + `; 1 restart` + appends + `["b","c"]}`, "accepted"},
		{"an item leaves out a new value", "lattice", learnedA + appends + `["a","b"]}`, "AppendsItsArgument"},
		{"an item adds a value", "lattice", learnedA + appends + `["b","c","d"]}`, "AppendsItsArgument"},
		{"an item is no proposal", "lattice", learnedA + appends + `{"malformed":""}}`, "AppendsItsArgument"},
		{"an item leaves out what only another has learned", "lattice", learnedA + `; 2 invoke propose {"values":["a","b"]}; 2 write send - {"ts":1,"value":["b"]}`, "AppendsItsArgument"},
		{"a proposal that the logs hold is not appended", "lattice", proposedA + `; 1 cancel; 1 invoke propose {"values":["a"]};` + seesOwn + `; 1 return propose ["a"]; 1 invoke learn;` + seesOwn + `; 1 return learn ["a"]`, "accepted"},

		{"a payment counts on funds that no snapshot held", "transfer", paysThird + `;` + refund + `;` + spends, "CanAfford"},
		{"an amount is too large for TLC", "transfer", strings.ReplaceAll(paid, `"amount":5`, `"amount":4294967297`), "CanAfford"},
		{"an item is sent after its call was cancelled", "transfer", asked + `; 1 cancel;` + sends, "InCall"},
		{"an item is published outside an update", "transfer", paid + `;` + delivers + `;` + raises, "UpdateFollowsCall"},
		{"a transfer succeeds without paying", "transfer", asked + `; 1 return transfer true`, "SucceedsOnlyIfAppended"},
		{"a number is skipped", "transfer", `1 invoke transfer {"to":2,"amount":5,"number":2};` + sends, "PaysUnderItsNumber"},
		{"a read returns inside a second snapshot", "transfer", `1 invoke read {"account":1}; 1 invoke snapshot; 1 return snapshot [0,0,0]; 1 invoke snapshot; 1 return read 5`, "NoInnerCall"},
		{"learn uses the snapshot of an earlier call", "lattice", `1 invoke learn; 1 invoke snapshot; 1 return snapshot [0,0,0]; 1 cancel; 1 invoke learn; 1 return learn []`, "ReturnsUnion"},
	}
	var texts [][]byte
	for _, c := range cases {
		texts = append(texts, script(c.object, c.steps))
	}
	for i, s := range onLogsOnly(t, defaultRunSize, texts...) {
		if got := s.outcome(); got != cases[i].want {
			t.Errorf("%s: got %s, want %s", cases[i].what, got, cases[i].want)
		}
	}
}

// appends has process 1 send, deliver and publish so many items, each in a call of its own.
func appends(count int, call func(k int) (invoke, item, finish string)) string {
	var steps []string
	for k := 1; k <= count; k++ {
		invoke, item, finish := call(k)
		steps = append(steps, fmt.Sprintf(`1 invoke %[2]s; 1 write send - {"ts":%[1]d,"value":%[3]s}; 1 write deliver 1:%[1]d {"value":%[3]s,"signers":[1,3]};`+updates+
			`; 1 write collected - [{"ts":%[1]d,"value":"","needs":[0,0,0]},null,null]; 1 return update; %[4]s`, k, invoke, item, finish))
	}
	return strings.Join(steps, ";")
}

// payments costs process 1 its five coins, the last with payment 500.
func payments(count int) string {
	return appends(count, func(k int) (string, string, string) {
		item := `{"to":2,"amount":0}`
		if k%100 == 0 && k <= 500 {
			item = `{"to":2,"amount":1}`
		}
		return "transfer " + item, item, "1 return transfer true"
	})
}

func TestLongLogsCrossPagesAndParts(t *testing.T) {
	shorttest.Skip(t, "TLC")
	late := func(seen, balance int) []byte {
		return script("transfer", `2 invoke read {"account":2}; 2 invoke snapshot`, payments(600),
			`2 write deliver 1:600 {"value":{"to":2,"amount":0},"signers":[1,3]}`, fmt.Sprintf(`2 return snapshot [%d,0,0]; 2 return read %d`, seen, balance))
	}
	fresh := script("transfer", payments(600), `1 invoke read {"account":2}; 1 invoke snapshot; 1 return snapshot [600,0,0]; 1 return read 5`)
	forged := script("transfer", payments(600), `2 write deliver 1:300 {"value":{"to":2,"amount":0},"signers":[1,3]}`)
	want := []string{"accepted", "ReturnsBalance", "accepted", "SameItem"}
	for i, s := range onLogsOnly(t, 600_000, late(256, 2), late(499, 5), fresh, forged) {
		if got, parts := s.outcome(), s.trace.parts.count(); got != want[i] || parts < 3 {
			t.Errorf("trace %d, in %d parts: got %s, want %s", i, parts, got, want[i])
		}
	}
}

// BenchmarkLogs times the top layer alone, on logs of three lengths.
func BenchmarkLogs(b *testing.B) {
	delivered := func(count int, item func(k int) string) string {
		steps := make([]string, count)
		for i := range steps {
			steps[i] = fmt.Sprintf(`1 write deliver 3:%d {"value":%s,"signers":[1,3]}`, i+1, item(i+1))
		}
		return strings.Join(steps, ";")
	}
	for name, traceOf := range map[string]func(count int) []byte{
		"delivered-payments": func(count int) []byte {
			return script("transfer", delivered(count, func(int) string { return `{"to":1,"amount":0}` }),
				fmt.Sprintf(`1 invoke read {"account":1}; 1 invoke snapshot; 1 return snapshot [0,0,%d]; 1 return read 5`, count))
		},
		"funded-payments": func(count int) []byte {
			return script("transfer", payments(count), fmt.Sprintf(`1 invoke read {"account":2}; 1 invoke snapshot; 1 return snapshot [%d,0,0]; 1 return read 5`, count))
		},
		"proposals": func(count int) []byte {
			return script("lattice", appends(count, func(k int) (string, string, string) {
				return `propose {"values":["a"]}`, `["a"]`, fmt.Sprintf(`1 invoke snapshot; 1 return snapshot [%d,0,0]; 1 return propose ["a"]`, k)
			}))
		},
		"delivered-values": func(count int) []byte {
			var all []string
			steps := delivered(count, func(k int) string {
				all = append(all, fmt.Sprintf(`"%d"`, k))
				return "[" + all[k-1] + "]"
			})
			return script("lattice", steps, fmt.Sprintf(`1 invoke learn; 1 invoke snapshot; 1 return snapshot [0,0,%d]; 1 return learn [%s]`, count, strings.Join(all, ",")))
		},
	} {
		for _, count := range []int{1000, 10_000, 40_000} {
			b.Run(fmt.Sprint(name, "/", count), func(b *testing.B) {
				text := traceOf(count)
				for b.Loop() {
					if got := onLogsOnly(b, defaultRunSize, text)[0].outcome(); got != "accepted" {
						b.Fatal(got)
					}
				}
			})
		}
	}
}
