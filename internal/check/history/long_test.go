package history

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

// longSample has overlapping calls, cancelled ones, and one process that pauses. If it is to be
// rejected, a result near its end is one that no call explains. Money is short for an odd seed,
// so that transfers fail, and plentiful for an even one.
func longSample(object string, n, byzantine, calls, cancelled int, want verdict.Kind, seed uint64) *sample {
	sh := shape{object, n, byzantine, calls, cancelled, true, 100, calls / 50, 20, 0, false, false, false}
	if seed%2 == 0 {
		sh.savings = 10_000
	}
	s := generate(sh, rand.New(rand.NewPCG(seed, 0)).IntN)
	if want == verdict.Accepted {
		return s
	}
	for _, r := range slices.Backward(s.requests[:calls*9/10]) {
		if r.returned == 0 || r.name != callNames[object][1] || r.target > n-byzantine {
			continue
		}
		switch result := r.result.(type) {
		case int:
			if r.result = n*sh.money + 1; sh.savings > 0 {
				r.result = result - 500
			}
		case []any:
			result[0] = "forged"
		case []string:
			r.result = []string{r.value}
		default:
			r.result = "forged"
		}
		break
	}
	return s
}

func forEachLongShape(run func(name, object string, byzantine int, want verdict.Kind)) {
	for _, object := range []string{"broadcast", "snapshot", "transfer", "lattice"} {
		for byzantine := range 3 {
			for _, want := range []verdict.Kind{verdict.Accepted, verdict.Rejected} {
				run(fmt.Sprintf("%s/byzantine=%d/%s", object, byzantine, want), object, byzantine, want)
			}
		}
	}
}

func TestLongHistories(t *testing.T) {
	forEachLongShape(func(name, object string, byzantine int, want verdict.Kind) {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(2) {
				got := longSample(object, 5, byzantine, 300, 8, want, seed).check()
				if got.Verdict != want || strings.Contains(got.Message, "are shown") {
					t.Errorf("seed %d: got %+v", seed, got)
				}
			}
		})
	})
}

func BenchmarkTenThousandCalls(b *testing.B) {
	forEachLongShape(func(name, object string, byzantine int, want verdict.Kind) {
		for seed := range uint64(2) {
			b.Run(fmt.Sprintf("%s/seed=%d", name, seed), func(b *testing.B) {
				benchmarkCheck(b, longSample(object, 5, byzantine, 10_000, 48, want, seed), want)
			})
		}
	})
}

func BenchmarkManyProcesses(b *testing.B) {
	for _, object := range []string{"broadcast", "snapshot", "transfer", "lattice"} {
		for _, n := range []int{7, 15, 31} {
			b.Run(fmt.Sprintf("%s/n=%d", object, n), func(b *testing.B) {
				benchmarkCheck(b, longSample(object, n, n/2, 1000, 0, verdict.Accepted, 1), verdict.Accepted)
			})
		}
	}
}

func benchmarkCheck(b *testing.B, s *sample, want verdict.Kind) {
	trace := s.trace()
	for b.Loop() {
		if got := Check(b.Context(), "sample", bytes.NewReader(trace), tracefile.Options{}); got.Verdict != want {
			b.Fatalf("got %+v", got)
		}
	}
}
