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

// transfer keeps each sender's payments as a string, two bytes for each and zeros for a number that is skipped, so that a search can compare states.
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
			if e := (entry{i + 1, k + 1, int(o.paid[i][2*k]), int(o.paid[i][2*k+1])}); e.To != 0 && (e.From == r.target || e.To == r.target) {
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
	case r.name == "read" && choice > 1 && s.histories, s.histories && choice == 1 && pick(3) == 0:
		if s.skipping && pick(2) == 0 {
			r.target = s.n
		}
		r.name, r.after = "history", s.cursor(r.target, object, pick)
	case r.name == "transfer" && choice == 0 && earlier != nil:
		again := earlier[pick(len(earlier))]
		r.target, r.number, r.receipt = again.target, again.number, max(again.receipt, 1)
	case r.name == "transfer" && choice > 1:
		r.receipt = next + pick(6)/5
	}
}

// cursor mostly follows the account's last statement. Otherwise it stands anywhere in the logs, or just beyond them.
func (s *sample) cursor(account int, object *atomicObject, pick func(int) int) []int {
	after := make([]int, s.n)
	if s.skipping || pick(3) == 0 {
		for i := range after {
			if after[i] = pick(len(object.paid[i])/2 + 3); s.skipping {
				after[i] = max(0, len(object.paid[i])/2-pick(2))
			}
		}
		return after
	}
	for _, r := range slices.Backward(s.requests) {
		if entries, ok := r.result.([]entry); ok && r.target == account {
			copy(after, r.after)
			for _, e := range entries {
				after[e.From-1] = e.Number
			}
			break
		}
	}
	return after
}

func falsifyHistory(r *request, entries []entry, n int, pick func(int) int) {
	if len(entries) == 0 {
		r.result = []entry{{1 + pick(n), 1 + pick(2), r.target, pick(3)}}
		return
	}
	switch i := pick(len(entries)); pick(5) {
	case 3:
		entries[i].Amount = max(0, entries[i].Amount-1)
	case 4:
		entries[i].To = 1 + pick(n)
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

func TestLongNumberedHistoryWithManyCancellations(t *testing.T) {
	s := generate(shape{
		object: "transfer", n: 5, byzantine: 1, calls: 3000, cancelled: 60, values: 1, slots: 1, money: 20, savings: 100, numbers: true,
	}, rand.New(rand.NewPCG(1, 4)).IntN)
	if got := s.check(); got.Verdict != verdict.Accepted {
		t.Errorf("got %+v", got)
	}
}
