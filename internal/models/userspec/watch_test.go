package userspec

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"byzlin/internal/models/modelcheck"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// totals is a log in which the total should rise by one.
func totals(values ...any) string {
	var b strings.Builder
	for i, total := range values {
		fmt.Fprintf(&b, "{\"at\":%d,\"total\":%v}\n", i+1, total)
	}
	return b.String()
}

// stepping is a spec with this initial predicate and next-state action.
func stepping(init, next string, more ...string) string {
	return "EXTENDS Integers, Sequences, Json, TLC\nVARIABLES total, i, h\nLog == ndJsonDeserialize(\"t.jsonl\") \\* the log\n" +
		"Adds(e) == total' = total + 1 /\\ e.total = total'\nDone == TLCGet(\"stats\").diameter > Len(Log)\n" + strings.Join(more, "\n") +
		"\nNext == " + next + "\nSpec == h = 0 /\\ " + init + " /\\ [][Next]_<<total, i, h>>"
}

const (
	fromOne   = "total = 0 /\\ i = 1"
	movesOn   = "i' = i + 1 /\\ h' = h"
	takesNext = "i <= Len(Log) /\\ Adds(Log[i]) /\\ " + movesOn
	hides     = "(h < 5 /\\ h' = h + 1 /\\ UNCHANGED <<total, i>>)"
	stops     = `Stop == i > Len(Log) => TLCSet("exit", TRUE)`

	plain     = "SPECIFICATION Spec"
	judgesAll = "SPECIFICATION Spec POSTCONDITION Done CHECK_DEADLOCK FALSE"
)

func TestTraceSpecsBesideBareTLC(t *testing.T) {
	good, bad := totals(1, 2, 3), totals(1, 2, 99)
	looksBack := stepping("total = Log[1].total /\\ i = 1", "i < Len(Log) /\\ Log[i].at < Log[i + 1].at /\\ Adds(Log[i + 1]) /\\ "+movesOn)
	onLast := stepping("total = Log[1].total /\\ i = 1", "i < Len(Log) /\\ Adds(Log[i + 1]) /\\ "+movesOn, "Shows == total = Log[i].total")
	byLevel := stepping(fromOne, `(LET k == TLCGet("level") IN k <= Len(Log) /\ Adds(Log[k]) /\ UNCHANGED <<i, h>>) \/ UNCHANGED <<total, i, h>>`)
	branches := stepping(fromOne, "i <= Len(Log) /\\ Adds(Log[i]) /\\ i' = i + 1 /\\ \\E b \\in {1, 2} : h' = 3 * h + b", stops, "Avoids == h # 4")
	translation, err := os.ReadFile("testdata/stale-pluscal/M.tla")
	if err != nil {
		t.Fatal(err)
	}
	withSteps := strings.NewReplacer("---- MODULE M ----\n", "", "====", "TraceInit == Init\nTraceStep(l) == Spend").Replace(string(translation))
	runCases(t, map[string]specCase{
		"a look ahead, on a bad log":  {folder: "testdata/peek-false-pass", trace: "t.jsonl", want: verdict.Rejected, line: 3, always: true},
		"a look ahead, on a good log": {folder: "testdata/peek-false-pass", trace: good, want: verdict.Accepted, says: "3 of the 3"},
		"a look ahead, and stuck before it": {
			body: stepping(fromOne, "total < 2 /\\ (i < Len(Log) => Log[i].at < Log[i + 1].at) /\\ "+takesNext), config: plain, trace: good,
			want: verdict.Rejected, line: 3, says: "deadlocks",
		},
		"a deadlock at the end": {
			body: stepping(fromOne, takesNext), config: plain, trace: good, want: verdict.Accepted, exception: true, always: true, lacks: "constraint",
		},
		"a deadlock of a wrong guess": {
			body: stepping(fromOne, "h = 0 /\\ i <= Len(Log) /\\ Adds(Entry(i)) /\\ i' = i + 1 /\\ h' \\in {1, 0}", "Entry(k) == Log[k]"), config: plain,
			trace: good, want: verdict.Accepted, exception: true,
		},
		"a jump to the end": {
			body: stepping(fromOne, "("+takesNext+") \\/ (i = 1 /\\ i' = Len(Log) + 1 /\\ UNCHANGED <<total, h>>)"), config: plain, trace: bad,
			want: verdict.Rejected, line: 3, says: "deadlocks",
		},
		"two beginnings, each of which matches a part": {
			body: stepping("i \\in {1, 3} /\\ total = (IF i = 1 THEN 0 ELSE 98)", takesNext), config: plain + " CHECK_DEADLOCK FALSE", trace: bad,
			want: verdict.Unknown, line: 3, says: "cannot be seen",
		},
		"a step of two that reads one": {
			body: stepping(fromOne, "i <= Len(Log) /\\ Adds(Log[i]) /\\ i' = i + 2 /\\ h' = h"), config: plain + " CHECK_DEADLOCK FALSE",
			trace: totals(1, 99, 2, 99), want: verdict.Unknown, line: 3, says: "cannot be seen",
		},
		"a cursor on the last entry matched":       {body: onLast, config: plain + " INVARIANT Shows", trace: good, want: verdict.Accepted, exception: true, always: true},
		"a cursor on the last entry, on a bad log": {body: onLast, config: plain, trace: bad, want: verdict.Rejected, line: 3},
		"a cursor that is stuck at once":           {body: onLast, config: plain, trace: totals(1, 99, 3), want: verdict.Rejected, line: 2},
		"a look back, with a postcondition": {
			body: looksBack + "\nAll == TLCGet(\"stats\").diameter = Len(Log)", config: "SPECIFICATION Spec POSTCONDITION All CHECK_DEADLOCK FALSE",
			trace: good, want: verdict.Accepted, says: "own test",
		},
		"a cursor in a record": {
			body:   stepping("total = 0 /\\ i = [at |-> 0]", "i.at < Len(Log) /\\ Adds(Log[i.at + 1]) /\\ i' = [at |-> i.at + 1] /\\ h' = h"),
			config: plain, trace: good, want: verdict.Accepted, exception: true,
		},
		"the level, and stuttering": {body: byLevel, config: plain, trace: bad, want: verdict.Rejected, line: 3},
		"the level, on a good log":  {body: byLevel, config: plain, trace: good, want: verdict.Accepted},
		"a log that is used up": {
			body: stepping("total = 0 /\\ i = Log", "i # <<>> /\\ Adds(Head(i)) /\\ i' = Tail(i) /\\ h' = h"), config: "SPECIFICATION Spec POSTCONDITION Done",
			trace: good, want: verdict.Unknown, says: "CHECK_DEADLOCK FALSE",
		},
		"bullets after a lookup": {
			body: stepping(fromOne, "Step", "Step == IF i <= Len(Log) /\\ Log[i].at > 0 THEN /\\ Adds(Log[i])\n"+
				strings.Repeat(" ", 47)+"/\\ \\/ h = 1 /\\ FALSE\n"+strings.Repeat(" ", 50)+"\\/ "+movesOn+"\n        ELSE FALSE"),
			config: plain, trace: good, want: verdict.Accepted, exception: true,
		},

		"a postcondition that is off by one": {folder: "testdata/last-line-credited", trace: "t.jsonl", want: verdict.Unknown, line: 3, says: "2 of the 3"},
		"an early exit, on a good log":       {folder: "testdata/exit-at-last-line", trace: "t.jsonl", want: verdict.Accepted},
		"an early exit, on a bad log":        {folder: "testdata/exit-at-last-line", trace: "bad.jsonl", want: verdict.Rejected, line: 3},
		"an early exit, and no postcondition": {
			folder: "testdata/exit-at-last-line", config: "SPECIFICATION Spec CONSTRAINT Stop", trace: "bad.jsonl", want: verdict.Rejected, line: 3, always: true,
		},
		"an early exit that fails the postcondition": {
			body: stepping(fromOne, takesNext, `Stop == i = Len(Log) => TLCSet("exit", TRUE)`), config: judgesAll + " CONSTRAINT Stop", trace: good,
			want: verdict.Rejected, line: 3,
		},

		"too many ways for breadth-first": {folder: "testdata/reader-needs-dfs", trace: "t.jsonl", want: verdict.Accepted, noBare: true},
		"hidden steps that make the diameter": {
			body: stepping(fromOne, "("+takesNext+") \\/ "+hides, stops), config: judgesAll + " CONSTRAINT Stop", trace: bad, want: verdict.Rejected, line: 3,
		},
		"hidden steps with no end": {
			body: stepping(fromOne, "(h = 0 /\\ "+takesNext+") \\/ (h' = h + 1 /\\ UNCHANGED <<total, i>>)", stops), config: judgesAll + " CONSTRAINT Stop",
			trace: good, want: verdict.Accepted,
		},
		"an invariant off the path": {
			body: branches, config: judgesAll + " CONSTRAINT Stop INVARIANT Avoids", trace: totals(1, 2, 3, 4), want: verdict.Rejected, line: 2,
		},
		"depth-first on request": {
			body: branches, config: judgesAll + " CONSTRAINT Stop INVARIANT Avoids", trace: totals(1, 2, 3, 4), opts: Options{Search: DepthFirst},
			want: verdict.Accepted, says: "others may violate", noBare: true,
		},
		"a time-out after the last entry": {
			folder: "testdata/reader-timeout-no-line", trace: "t.jsonl", timeout: time.Minute,
			want: verdict.Unknown, says: "every entry was matched", noBare: true,
		},

		"two numbers become one":   {folder: "testdata/reader-big-numbers", trace: "t.jsonl", want: verdict.Unknown, says: "both become 7"},
		"a number becomes a count": {body: stepping(fromOne, takesNext), config: judgesAll, trace: totals(1, 2, 3.5), want: verdict.Unknown, says: "3.5 on line 3"},
		"timestamps that are only compared": {
			body: stepping(fromOne, "(i \\in 2..Len(Log) => Log[i - 1].at <= Log[i].at) /\\ "+takesNext), config: judgesAll,
			trace: `{"at":1700000000.25,"total":1}` + "\n" + `{"at":1700000000.75,"total":2}`, want: verdict.Accepted, lacks: "32 bits",
		},
		"a null":    {folder: "testdata/reader-null", trace: "t.jsonl", want: verdict.Invalid, line: 1, says: `"err"`, noBare: true},
		"two files": {folder: "testdata/reader-two-files", trace: "u.jsonl", want: verdict.Accepted},
		"two files, and a bad log": {
			folder: "testdata/reader-two-files", config: plain, trace: bad, want: verdict.Rejected, line: 3,
		},
		"a warning of the run": {
			folder: "testdata/trace-warning-dropped", config: plain + " INVARIANT Solvent CHECK_DEADLOCK FALSE", trace: "t.jsonl",
			want: verdict.Accepted, says: "non-existing fields", always: true,
		},
		"a stale translation under steps": {
			body: withSteps, trace: "1", want: verdict.Accepted, says: "PlusCal algorithm in module M", lacks: "Both", noBare: true,
		},
		"a last line that is cut": {
			folder: "testdata/cut-last-line", trace: "t.jsonl", opts: Options{AllowTruncated: true},
			want: verdict.Accepted, says: "cut short at line 4", noBare: true, always: true,
		},
		"a constant that is set": {
			body: stepping(fromOne, "total < Most /\\ "+takesNext, "Most == 9"), config: plain, trace: good,
			opts: Options{Overrides: modelcheck.Overrides{Set: []string{"Most=1"}}}, want: verdict.Rejected, line: 2, noBare: true,
		},
		"the fair lock":   {folder: lock, module: "LockReader", trace: "fair.jsonl", readsAs: "fair.jsonl", want: verdict.Accepted},
		"the unfair lock": {folder: lock, module: "LockReader", trace: "jumps-the-queue.jsonl", readsAs: "fair.jsonl", want: verdict.Rejected, line: 6},
	})
}

func TestWhereToWatch(t *testing.T) {
	const raw = "Read(p) == ndJsonDeserialize(p)\n  Raw == Read(\"\")\n  Log == Tail(Raw)\nN == Raw[1].n\nVARIABLES x, l\n"
	for code, want := range map[string]string{
		`A == Log[l] = x[l]`:                                      "Log l",
		`A == LET k == l + 1 IN Log[k].x`:                         "Log l",
		"E(a, k) == Log[k]\nA == E(x, l)":                         "Log l",
		`A == Log[x.at]`:                                          "Log x.at",
		`A == Log[TLCGet("level")]`:                               "Log " + levelCursor,
		`A == Log[l] = Log[TLCGet("level")]`:                      "Log l",
		`A == Log[l] = Log[x] /\ l' = l + 1`:                      "Log l",
		`A == Log[l] = Log[x] /\ l' = l + 1 /\ x' = x + 1`:        "Log ",
		`A == (\A k \in DOMAIN Log : Log[k]) \* and not Log[l]`:   "",
		"Other == <<1>>\nA == Other[l] = x.Log[l] /\\ \"Log[l]\"": "",
	} {
		shape := findLogShape(tlc.Job{Module: "M", Files: map[string][]byte{"M.tla": []byte("---- MODULE M ----\n" + raw + code + "\n====")}})
		got := ""
		if shape.log != nil {
			got = shape.log.name + " " + shape.cursor
		}
		if got != want {
			t.Errorf("%s: got %q", code, got)
		}
	}
}

// On a log of three entries, the moves are written as from, to, and the leads for which they used their entries.
func TestAPassNeedsEvidence(t *testing.T) {
	const stuck = "tries the last"
	for _, test := range []struct {
		moves, also      string
		hasPostcondition bool
		want             verdict.Kind
	}{
		{moves: "1 2 0, 2 3 0, 3 4 0", want: verdict.Accepted},
		{moves: "1 2 1, 2 3 1", want: verdict.Accepted},
		{moves: "1 2 01, 2 3 01, 3 4 0", want: verdict.Accepted},
		{moves: "1 2 0, 2 3 0", want: verdict.Rejected},
		{moves: "1 2 0, 2 3 0", hasPostcondition: true, want: verdict.Unknown},
		{moves: "1 2 01, 2 3 01", want: verdict.Unknown},
		{moves: "1 2 01, 2 3 01", hasPostcondition: true, want: verdict.Accepted},
		{moves: "1 2 01, 2 3 01", also: stuck, want: verdict.Rejected},
		{moves: "1 2 01, 2 3 01", also: stuck, hasPostcondition: true, want: verdict.Unknown},
		{moves: "1 2 1, 2 3 01", also: stuck, want: verdict.Unknown},
		{moves: "1 2 0, 2 3 -, 3 4 0", want: verdict.Unknown},
		{moves: "1 2 0, 1 4 -", want: verdict.Unknown},
		{moves: "1 2 0, 2 3 0, 1 3 -, 3 4 0", want: verdict.Unknown},
	} {
		checked := run{Result: &tlc.Result{Outcome: tlc.Passed, Depth: 3}, told: map[string][]any{"begins": {1}, "entries": {3}}}
		for text := range strings.SplitSeq(test.moves, ", ") {
			var from, to int
			var leads string
			_, _ = fmt.Sscan(text, &from, &to, &leads)
			checked.told["moves"] = append(checked.told["moves"], tlc.Tuple{from, to, strings.Contains(leads, "0"), strings.Contains(leads, "1")})
		}
		if test.also == stuck {
			checked.told["tries"] = []any{tlc.Tuple{3, 3}}
		}
		r := reader{shape: logShape{log: &definition{name: "Log"}, cursor: "i"}, hasPostcondition: test.hasPostcondition}
		if got := r.judgePass(outcome{run: checked, progress: observe(checked, &trace{}, false)}); got.Verdict != test.want {
			t.Errorf("%+v: got %+v", test, got)
		}
	}
}

func TestWhenCutNumbersCouldMislead(t *testing.T) {
	for text, want := range map[string]string{
		`{"at":1700000000123,"n":1} {"at":1700000000456,"n":2}`: "",
		`{"v":1.0,"s":"4294967297"} {"v":1e0}`:                  "",
		`{"w":4294967303} {"r":7}`:                              "both become 7",
		`{"v":-4294967289} {"v":7}`:                             "both become 7",
		`{"v":[18446744073709551621]}`:                          "becomes 5",
		`{"v":1e999999}`:                                        "becomes 0",
		`{"at":2147483647} {"at":2147483648}`:                   "change their order",
	} {
		read, _, err := readTrace(t.Context(), strings.NewReader(strings.ReplaceAll(text, " ", "\n")), readOptions{forReader: true})
		if err != nil {
			t.Fatal(err)
		}
		if got := confusion(read.loggedNumbers()); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q", text, got)
		}
	}
}
