package history

import (
	"bytes"
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// TestMain gives rapid a fixed seed, which the flag -rapid.seed overrides.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// bruteForce follows the definition to the letter: at each point it tries every call that may
// come next, and every call of every Byzantine process.
func (s *sample) bruteForce() bool {
	if s.object == "lattice" {
		return s.isLatticeAgreement()
	} else if s.histories && s.byzantine > 0 {
		return s.bruteForceWithLogs()
	}
	byzantine := s.byzantineRequests()
	type state struct {
		taken    uint64
		slots    [6]any
		cells    [4]any
		balances [4]int
		paid     [4]string
	}
	seen := map[state]bool{}
	var search func(state) bool
	try := func(at state, taking uint64, r *request) bool {
		at.taken |= taking
		result := (&atomicObject{slots: at.slots[:], cells: at.cells[:s.n], balances: at.balances[:], paid: at.paid[:], numbered: s.numbered()}).apply(r)
		return (r.returned == 0 || reflect.DeepEqual(result, r.result)) && search(at)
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
			idle := r.returned == 0 && (r.name == callNames[s.object][1] || r.name == "transfer" && !s.numbers && (r.number == 0 || r.target == r.proc))
			if at.taken>>i&1 == 0 && r.invoked < deadline && !idle && try(at, 1<<i, r) {
				return true
			}
		}
		return deadline == math.MaxInt || slices.ContainsFunc(byzantine, func(r *request) bool { return try(at, 0, r) })
	}
	var start state
	copy(start.balances[:], s.balances)
	return search(start)
}

func (s *sample) byzantineRequests() (all []*request) {
	for proc := s.n - s.byzantine + 1; proc <= s.n; proc++ {
		name := callNames[s.object][0]
		if s.object == "transfer" {
			for to := range s.n {
				all = append(all, &request{proc: proc, name: name, target: to + 1, number: 1}) // larger ones are several of these
			}
			continue
		}
		for i := range s.values * s.slots {
			all = append(all, &request{proc: proc, name: name, number: i / s.values, value: "v" + strconv.Itoa(i%s.values)})
		}
	}
	return all
}

func (s *sample) isLatticeAgreement() bool {
	within := func(a, b *request) bool {
		return !slices.ContainsFunc(a.result.([]string), func(v string) bool { return !slices.Contains(b.result.([]string), v) })
	}
	for _, a := range s.requests {
		if a.returned == 0 {
			continue
		}
		if !slices.Contains(a.result.([]string), a.value) {
			return false
		}
		for _, v := range a.result.([]string) {
			if s.byzantine == 0 && !slices.ContainsFunc(s.requests, func(b *request) bool { return b.value == v && b.invoked < a.returned }) {
				return false
			}
		}
		for _, b := range s.requests {
			if b.returned > 0 && !within(a, b) && (a.returned < b.invoked || !within(b, a)) {
				return false
			}
		}
	}
	return true
}

func smallSample(object string, pick func(int) int) *sample {
	sh := shape{object: object, n: 2 + pick(3), calls: 3 + pick(12), cancelled: pick(7), values: 1 + pick(3), slots: 1, money: 1 + pick(4)}
	sh.byzantine = pick(min(sh.n, 3))
	if object == "broadcast" {
		sh.slots, sh.n, sh.calls = 1+pick(4)/3, min(sh.n, 3), min(sh.calls, 9)
		sh.byzantine = min(sh.byzantine, 1)
	}
	s := generate(sh, pick)
	for range pick(7) {
		s.falsify(s.requests[pick(len(s.requests))], pick)
	}
	return s
}

func (s *sample) check() verdict.Result {
	return Check(context.Background(), "sample", bytes.NewReader(s.trace()), tracefile.Options{})
}

func (s *sample) problem(t interface {
	Context() context.Context
	Fatal(...any)
}) problem {
	var l log
	if err := l.read(t.Context(), bytes.NewReader(s.trace()), tracefile.Options{}); err != nil {
		t.Fatal(err)
	}
	return problem{header: l.header, calls: l.correctCalls(), byzantine: l.byzantine}
}

// onlyResultsOf makes every other call pending. A transfer that failed still moves no money.
func (s sample) onlyResultsOf(related []verdict.Related) *sample {
	s.requests = slices.Clone(s.requests)
	for i, r := range s.requests {
		if !slices.ContainsFunc(related, func(shown verdict.Related) bool { return shown.Line == r.invoked }) {
			loose := *r
			if loose.returned = 0; r.returned > 0 && r.result == false {
				loose.number = 0
			}
			s.requests[i] = &loose
		}
	}
	return &s
}

// batchSize is the number of histories for each of rapid's cases.
func batchSize() int {
	if shorttest.Long() {
		return 150
	}
	return 5
}

func TestAgreesWithBruteForce(t *testing.T) {
	for object := range callNames {
		t.Run(object, func(t *testing.T) {
			count := map[verdict.Kind]int{}
			rapid.Check(t, func(t *rapid.T) {
				// Rapid's own draws favour small numbers, which would make most schedules sequential.
				pick := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)).IntN
				for range batchSize() {
					s := smallSample(object, pick)
					got, want := s.check(), verdict.Rejected
					if s.bruteForce() {
						want = verdict.Accepted
					}
					if got.Verdict != want {
						t.Fatalf("got %+v, want %s, for\n%s", got, want, s.trace())
					}
					count[want]++
					if want == verdict.Rejected {
						requireRealConflict(t, s, got)
					}
				}
			})
			t.Log(count)
			if a, r := count[verdict.Accepted], count[verdict.Rejected]; a > 5*r || r > 5*a {
				t.Errorf("one verdict is rare: %v", count)
			}
		})
	}
}

// requireRealConflict checks that the calls shown are illegal whatever became of those that
// overlap or follow them. Changes that ended earlier stay, as one of the possible beginnings.
func requireRealConflict(t *rapid.T, s *sample, got verdict.Result) {
	if len(got.Related) == 0 || got.Line == 0 {
		t.Fatalf("no calls are shown: %+v", got)
	}
	kept, begin := slices.Clone(got.Related), got.Line
	if s.object == "snapshot" || s.object == "transfer" {
		p := s.problem(t)
		for _, c := range shrink(t.Context(), p, p.solve(newMeter(t.Context(), unlimited)).stuck).calls {
			if !c.pending() {
				begin = min(begin, c.invoked)
			}
		}
	}
	for _, r := range s.requests {
		if r.returned < begin && (r.name == "update" || r.result == true) {
			kept = append(kept, verdict.Related{Line: r.invoked})
		}
	}
	if s.onlyResultsOf(kept).bruteForce() {
		t.Fatalf("the calls shown do not conflict: %+v, in\n%s", got, s.trace())
	}
}

// The exact search seldom has the last word, so each search is compared by itself.
func TestEachTransferSearchKeepsItsPromise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1)).IntN
		for range batchSize() {
			s := smallSample("transfer", pick)
			p := s.problem(t)
			accepts := func(r rigour) bool {
				return linearize(p, newTransferModel(p).with(r), newMeter(t.Context(), unlimited)).answer == legal
			}
			leaky := linearize(p, newLeakyModel(newTransferModel(p)), newMeter(t.Context(), unlimited)).answer == legal
			if want := s.bruteForce(); accepts(exact) != want || accepts(cautious) && !want || want && (!accepts(onCredit) || !leaky) {
				t.Fatalf("want %t, got exact %t, cautious %t, on credit %t, leaky %t, for\n%s", want, accepts(exact), accepts(cautious), accepts(onCredit), leaky, s.trace())
			}
		}
	})
}
