package history

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/calls"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// horizons gives, for each process, the number above which no cursor or result tells its payments apart.
func (s *sample) horizons() (last [4]int) {
	for _, r := range s.requests {
		if r.name == "history" && r.returned > 0 {
			for i, after := range r.after {
				last[i] = max(last[i], after)
			}
			for _, e := range r.result.([]entry) {
				last[e.From-1] = max(last[e.From-1], e.Number)
			}
		}
	}
	return last
}

// bruteForceWithLogs is bruteForce for histories that can show what a Byzantine process pays. At each point it lets each
// of them pay anyone any amount, or use up a number. In place of their logs it keeps how much of them each statement
// to come would list, and goes no further once one would list a payment that its result lacks.
func (s *sample) bruteForceWithLogs() bool {
	type state struct {
		taken            uint16
		balances, length [4]int8
		listed           [16]int8
		paid             [4]string // by the correct processes
	}
	correct, horizons, seen := s.n-s.byzantine, s.horizons(), map[state]bool{}
	var search func(state) bool
	call := func(at state, i int, r *request) bool {
		balances := make([]int, s.n)
		for p := range balances {
			balances[p] = int(at.balances[p])
		}
		result, want := (&atomicObject{cells: make([]any, s.n), balances: balances, paid: at.paid[:], numbered: s.numbered()}).apply(r), r.result
		if entries, ok := want.([]entry); ok {
			ofCorrect := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.From > correct })
			if want = ofCorrect; len(ofCorrect)+int(at.listed[i]) != len(entries) {
				return false
			}
		}
		for p := range balances {
			at.balances[p] = int8(balances[p])
		}
		at.taken |= 1 << i
		return (r.returned == 0 || reflect.DeepEqual(result, want)) && search(at)
	}
	pay := func(at state, e entry) bool { // to 0 is to skip a number
		at.length[e.From-1] = int8(min(e.Number, horizons[e.From-1]))
		if e.To == 0 {
			return search(at)
		}
		for i, r := range s.requests {
			if r.name == "history" && r.returned > 0 && at.taken>>i&1 == 0 && (e.From == r.target || e.To == r.target) && e.Number > r.after[e.From-1] {
				if at.listed[i]++; !slices.Contains(r.result.([]entry), e) {
					return false
				}
			}
		}
		at.balances[e.From-1] -= int8(e.Amount)
		at.balances[e.To-1] += int8(e.Amount)
		return search(at)
	}
	search = func(at state) bool {
		if seen[at] {
			return false
		}
		seen[at] = true
		deadline := math.MaxInt
		for i, r := range s.requests {
			if at.taken>>i&1 == 0 && r.returned > 0 {
				deadline = min(deadline, r.returned)
			}
		}
		for i, r := range s.requests {
			if at.taken>>i&1 == 0 && r.invoked < deadline && (r.returned > 0 || r.name == "transfer") && call(at, i, r) {
				return true
			}
		}
		for p := correct + 1; p <= s.n && deadline != math.MaxInt; p++ {
			for i := range (s.n + 1) * int(at.balances[p-1]+1) {
				if pay(at, entry{p, int(at.length[p-1]) + 1, i % (s.n + 1), i / (s.n + 1)}) {
					return true
				}
			}
		}
		return deadline == math.MaxInt
	}
	var start state
	for p, balance := range s.balances {
		start.balances[p] = int8(balance)
	}
	return search(start)
}

func statementSample(pick func(int) int) *sample {
	byzantine := 1 + pick(4)/3
	s := generate(shape{
		object: "transfer", n: byzantine + 1 + pick(4-byzantine), byzantine: byzantine, calls: 4 + pick(9), cancelled: pick(2) * pick(6),
		values: 1, slots: 1, money: 1 + pick(4-byzantine), numbers: true, histories: true, skipping: pick(2) == 0,
	}, pick)
	for range pick(4) {
		s.takeOutNumber(s.n-pick(byzantine), 1+pick(3))
	}
	for range pick(4) / 2 {
		s.falsify(s.requests[pick(len(s.requests))], pick)
	}
	return s
}

// takeOutNumber drops a Byzantine payment from the statements and closes the gap, but leaves it in the balances.
func (s *sample) takeOutNumber(sender, number int) {
	for _, r := range s.requests {
		if r.name == "history" && r.after[sender-1] >= number {
			r.after[sender-1]--
		}
		if entries, ok := r.result.([]entry); ok {
			entries = slices.DeleteFunc(entries, func(e entry) bool { return e.From == sender && e.Number == number })
			for i, e := range entries {
				if e.From == sender && e.Number > number {
					entries[i].Number--
				}
			}
			r.result = entries
		}
	}
}

func TestStatementsAgreeWithBruteForce(t *testing.T) {
	samples := 2000
	if shorttest.Long() {
		samples = 30_000
	}
	pick, count := rand.New(rand.NewPCG(1, 5)).IntN, map[string]int{}
	for count["all"] < samples {
		s := statementSample(pick)
		p := s.problem(t)
		if last := s.horizons(); !p.hasByzantineStatements() || s.byzantine == 2 && last[s.n-1]+last[s.n-2] > 7 {
			continue
		}
		want := verdict.Rejected
		if s.bruteForceWithLogs() {
			want = verdict.Accepted
		}
		if got := s.check(); got.Verdict != want {
			t.Fatalf("got %+v, want %s, for\n%s", got, want, s.trace())
		}
		// The exact search seldom has the last word, so it is compared by itself, as is the one that only rejects.
		bank, work := newTransferModel(p), newMeter(t.Context(), unlimited)
		accepts := func(freeNumbers bool) bool {
			e := effort{width: math.MaxInt, detours: math.MaxInt, freeNumbers: freeNumbers}
			return linearize(p, newPayersModel(bank, newStatements(p, bank.claims), e, work), work).answer == legal
		}
		exactly, loosely := accepts(false), accepts(true)
		if exactly != (want == verdict.Accepted) || exactly && !loosely {
			t.Fatalf("exact %t, with free numbers %t; want %s, for\n%s", exactly, loosely, want, s.trace())
		}
		count["all"]++
		count[string(want)]++
		if !exactly && solveTransfers(p, work).answer == legal {
			count["fine for a pool"]++
		}
		if !exactly && loosely {
			count["short of numbers"]++
		}
	}
	if t.Log(count); min(count["accepted"], count["rejected"]) < samples/5 || count["fine for a pool"] < samples/50 || count["short of numbers"] == 0 {
		t.Error("one kind of history is rare")
	}
}

func TestStatementsThatNoPaymentsExplain(t *testing.T) {
	names, _ := filepath.Glob("testdata/history-*.jsonl")
	for _, name := range names {
		text, err := os.ReadFile(name)
		if got := checkText(t, string(text)); err != nil || got.Verdict != verdict.Rejected || len(got.Related) == 0 {
			t.Errorf("%s: %v, %+v", name, err, got)
		}
	}
	if len(names) != 3 {
		t.Errorf("the traces are %v", names)
	}
}

func longStatements(n, calls, cancelled int, seed uint64) *sample {
	return generate(shape{
		object: "transfer", n: n, byzantine: (n - 1) / 2, calls: calls, cancelled: cancelled, values: 1, slots: 1, money: 20,
		numbers: true, histories: true,
	}, rand.New(rand.NewPCG(seed, 6)).IntN)
}

func TestLongHistoriesThatFollowCursors(t *testing.T) {
	for seed := range uint64(2) {
		s := longStatements(3+2*int(seed), 200, 4, seed)
		if got := s.check(); got.Verdict != verdict.Accepted {
			t.Fatalf("seed %d: got %+v", seed, got)
		}
		for _, r := range s.requests[len(s.requests)*3/4:] {
			entries, _ := r.result.([]entry)
			if last := len(entries) - 1; r.returned > 0 && last >= 0 && entries[last].From == s.n {
				entries[last].Amount = s.n * s.money // more than any one account can have
				break
			}
		}
		if got := s.check(); got.Verdict != verdict.Rejected {
			t.Errorf("seed %d, with a payment that is too large: got %+v", seed, got)
		}
	}
}

// The verdicts do not depend on the size of the amounts, which a brute-force search cannot show.
func TestUnseenPaymentsOfAnySize(t *testing.T) {
	const header, big = `"object":"transfer","n":3,"f":1,"balances":[0,0,9000000000000000000]`, "4000000000000000000"
	for cursor, want := range map[string]verdict.Kind{"1": verdict.Rejected, "2": verdict.Accepted, "18446744073709551615": verdict.Accepted} {
		steps := `3 corrupt; 1 read 1 = ` + big + `; 2 read 2 = ` + big + `; 1 history 3 [0,0,` + cursor + `] = []`
		if got := checkText(t, script(header, steps)); got.Verdict != want {
			t.Errorf("two payments under the numbers up to %s: got %+v", cursor, got)
		}
	}
}

// Twelve accounts have had money from the thirteenth, in amounts that no result shows. That is more than a wealth keeps track of.
func manyPayees(t *testing.T, numbers int) problem {
	zeros, steps := strings.Repeat("0,", 12), "13 corrupt"
	for proc := 1; proc <= 12; proc++ {
		steps += fmt.Sprintf("; %d transfer %[1]d 1 = true", proc)
	}
	trace := script(`"object":"transfer","n":13,"f":1,"balances":[`+zeros+`100]`, steps+fmt.Sprintf(`; 1 history 13 [%s%d] = []`, zeros, numbers))
	var l log
	if err := l.read(t.Context(), strings.NewReader(trace), tracefile.Options{}); err != nil {
		t.Fatal(err)
	}
	return problem{header: l.header, calls: l.correctCalls(), byzantine: l.byzantine}
}

func TestASearchThatLeavesSpreadsOutOnlyAccepts(t *testing.T) {
	for numbers, want := range map[int]answer{12: legal, 11: gaveUp} {
		if got := manyPayees(t, numbers).solve(newMeter(t.Context(), 3_000_000)); got.answer != want {
			t.Errorf("with %d numbers for 12 payments: got %+v", numbers, got)
		}
	}
}

// Hints come from the implementation that is being judged, so no verdict may rest on them.
func TestWrongHintsChangeNoVerdict(t *testing.T) {
	pick, hinted := rand.New(rand.NewPCG(1, 7)).IntN, 0
	for range 300 {
		s := statementSample(pick)
		p := s.problem(t)
		if !p.hasByzantineStatements() {
			continue
		}
		want := p.solve(newMeter(t.Context(), unlimited)).answer
		p.hints, hinted = map[place]calls.Payment{}, hinted+1
		for number := range uint64(4) {
			p.hints[place{s.n, number + 1}] = calls.Payment{From: s.n, Number: number + 1, To: 1 + pick(s.n), Amount: int64(pick(3))}
		}
		if got := p.solve(newMeter(t.Context(), unlimited)).answer; got != want {
			t.Fatalf("got %v, want %v, with the hints %v for\n%s", got, want, p.hints, s.trace())
		}
	}
	if hinted == 0 {
		t.Error("no history had a statement")
	}
}

func TestDeliveredItemsAreHints(t *testing.T) {
	trace := strings.Replace(script(transfer, `5 corrupt; 1 restart; 1 read 1 = 12; 1 history 1 [0,0,0,0,1] = []`), `"op":"restart"`,
		`"op":"write","object":"log","owner":1,"reg":"deliver","key":{"sender":5,"ts":1},"value":{"value":{"to":1,"amount":2},"signers":[1,2,3]}`, 1)
	var l log
	if err := l.read(t.Context(), strings.NewReader(trace), tracefile.Options{}); err != nil {
		t.Fatal(err)
	}
	for _, hints := range []map[place]calls.Payment{l.hints, nil} {
		p := problem{header: l.header, calls: l.correctCalls(), byzantine: l.byzantine, hints: hints}
		bank, work := newTransferModel(p), newMeter(t.Context(), unlimited)
		if got := linearize(p, newPayersModel(bank, newStatements(p, bank.claims), efforts[0], work), work); (got.answer == legal) != (hints != nil) {
			t.Errorf("with the hints %v: got %+v", hints, got)
		}
	}
}

func BenchmarkStatements(b *testing.B) {
	s := longStatements(5, 10_000, 48, 0)
	benchmarkCheck(b, s, verdict.Accepted)
}
