package history

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"byzlin/internal/traces/verdict"
)

// entry is a payment as a history lists it.
type entry struct {
	From   int `json:"from"`
	Number int `json:"number"`
	To     int `json:"to"`
	Amount int `json:"amount"`
}

// transfer keeps each sender's payments as a string, two bytes for each, so that a search can compare states.
func (o *atomicObject) transfer(r *request) any {
	paid, payment := o.paid[r.proc-1], string([]byte{byte(r.target), byte(r.number)})
	switch next := len(paid)/2 + 1; {
	case r.receipt > next || r.receipt > 0 && r.receipt < next && paid[2*r.receipt-2:2*r.receipt] != payment:
		return nil
	case r.receipt > 0 && r.receipt < next:
		return true
	case o.balances[r.proc-1] < r.number:
		return false
	}
	o.balances[r.proc-1] -= r.number
	o.balances[r.target-1] += r.number
	if o.numbered.has(r.proc) {
		o.paid[r.proc-1] += payment
	}
	return true
}

func (o *atomicObject) history(r *request) []entry {
	entries := []entry{}
	for i, after := range r.after {
		for k := after; 2*k < len(o.paid[i]); k++ {
			if e := (entry{i + 1, k + 1, int(o.paid[i][2*k]), int(o.paid[i][2*k+1])}); e.From == r.target || e.To == r.target {
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// vary turns a request into one of version 2: it numbers a transfer, repeats one, or reads more than a balance.
func (s *sample) vary(r *request, object *atomicObject, pick func(int) int) {
	var earlier []*request
	for _, other := range s.requests {
		if other.proc == r.proc && other.name == "transfer" {
			earlier = append(earlier, other)
		}
	}
	switch next, choice := len(object.paid[r.proc-1])/2+1, pick(4); {
	case r.name == "read" && choice == 0:
		r.name = "balances"
	case r.name == "read" && choice > 1 && s.histories:
		r.name, r.after = "history", make([]int, s.n)
		r.after[pick(s.n)] = pick(3)
	case r.name == "transfer" && choice == 0 && earlier != nil:
		again := earlier[pick(len(earlier))]
		r.target, r.number, r.receipt = again.target, again.number, max(again.receipt, 1)
	case r.name == "transfer" && choice > 1:
		r.receipt = next + pick(6)/5
	}
}

func falsifyHistory(r *request, entries []entry, n int, pick func(int) int) {
	if len(entries) == 0 {
		r.result = []entry{{1 + pick(n), 1 + pick(2), r.target, pick(3)}}
		return
	}
	switch i := pick(len(entries)); pick(3) {
	case 0:
		r.result = slices.Delete(entries, i, i+1)
	case 1:
		entries[i].Amount++
	default:
		entries[len(entries)-1].Number++
	}
}

func numberedSample(pick func(int) int, byzantine int, histories bool) *sample {
	return generate(shape{
		object: "transfer", n: max(2, byzantine+1) + pick(2), byzantine: byzantine, calls: 3 + pick(10), cancelled: pick(7),
		values: 1, slots: 1, money: 1 + pick(3), savings: pick(3), numbers: true, histories: histories,
	}, pick)
}

func TestNumbersAgreeWithBruteForce(t *testing.T) {
	count := map[verdict.Kind]int{}
	rapid.Check(t, func(t *rapid.T) {
		pick := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 2)).IntN
		for range 2 * batchSize() {
			byzantine := pick(2)
			s := numberedSample(pick, byzantine, byzantine == 0)
			for range pick(3) {
				s.falsify(s.requests[pick(len(s.requests))], pick)
			}
			want := verdict.Rejected
			if s.bruteForce() {
				want = verdict.Accepted
			}
			count[want]++
			p := s.problem(t)
			isExactlyLegal := linearize(p, newTransferModel(p).with(exact), newMeter(t.Context(), unlimited)).answer == legal
			isLooselyLegal := p.unnumbered().solve(newMeter(t.Context(), unlimited)).answer == legal
			got := s.check()
			if isLegal := want == verdict.Accepted; got.Verdict != want || isExactlyLegal != isLegal || isLegal && !isLooselyLegal {
				t.Fatalf("got %+v, exact %t, unnumbered %t; want %s, for\n%s", got, isExactlyLegal, isLooselyLegal, want, s.trace())
			}
		}
	})
	if a, r := count[verdict.Accepted], count[verdict.Rejected]; a > 5*r || r > 5*a {
		t.Errorf("one verdict is rare: %v", count)
	}
}

func TestLegalHistoriesWithByzantinePaymentsAreAccepted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 3)).IntN
		for range batchSize() {
			s := numberedSample(pick, 1+pick(2), true)
			if got := s.check(); got.Verdict != verdict.Accepted {
				t.Fatalf("got %+v, for\n%s", got, s.trace())
			}
			s.falsify(s.requests[pick(len(s.requests))], pick)
			if got := s.check(); got.Verdict != verdict.Accepted && got.Verdict != verdict.Rejected {
				t.Fatalf("got %+v, for\n%s", got, s.trace())
			}
		}
	})
}

func TestLongNumberedHistoryWithManyCancellations(t *testing.T) {
	s := generate(shape{
		object: "transfer", n: 5, byzantine: 1, calls: 3000, cancelled: 60, values: 1, slots: 1, money: 20, savings: 100, numbers: true,
	}, rand.New(rand.NewPCG(1, 4)).IntN)
	if got := s.check(); got.Verdict != verdict.Accepted {
		t.Errorf("got %+v", got)
	}
}
