package history

import (
	"math/rand/v2"
	"slices"
	"testing"

	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/merge/mergetest"
	"byzlin/internal/traces/verdict"
)

type interval struct{ began, ended int }

// legalInSomeOrder tries every order of the steps that the intervals allow, but for beginning each call as soon as it can.
func (s *sample) legalInSomeOrder(intervals map[int]interval) bool {
	type event struct {
		interval
		line *int // nil for a cancellation
		ends bool
	}
	left := make([][]event, s.n+1)
	for _, r := range s.requests {
		end := event{intervals[max(r.returned, r.cancelled)], nil, r.returned > 0}
		if end.ends {
			end.line = &r.returned
		}
		left[r.proc] = append(left[r.proc], event{intervals[r.invoked], &r.invoked, false}, end)
	}
	var search func(now int) bool
	try := func(proc, now int) bool {
		events := left[proc]
		if left[proc] = events[1:]; events[0].line != nil {
			*events[0].line = now
		}
		defer func() { left[proc] = events }()
		return search(now + 1)
	}
	search = func(now int) bool {
		var due []int
		rest := slices.Concat(left...)
		for proc, events := range left {
			if len(events) > 0 && !slices.ContainsFunc(rest, func(e event) bool { return e.ended < events[0].began }) {
				if due = append(due, proc); !events[0].ends {
					return try(proc, now)
				}
			}
		}
		return len(rest) == 0 && s.bruteForce() || slices.ContainsFunc(due, func(proc int) bool { return try(proc, now) })
	}
	return search(1)
}

func TestLogsAgreeWithBruteForceOverAllOrders(t *testing.T) {
	for object := range callNames {
		t.Run(object, func(t *testing.T) {
			pick, count := rand.New(rand.NewPCG(1, 0)).IntN, map[verdict.Kind]int{}
			for range 30 * batchSize() {
				sh := shape{object: object, n: 2 + pick(2), calls: 4 + pick(3), cancelled: pick(4), values: 1 + pick(3), slots: 1, money: 1 + pick(3)}
				sh.byzantine, sh.numbers = pick(4)/3, object == "transfer" && pick(2) == 0
				if sh.numbers && pick(2) == 0 {
					sh.byzantine, sh.n, sh.histories = 1, 3, true
				}
				s := generate(sh, pick)
				for range 1 + pick(5) {
					s.falsify(s.requests[pick(len(s.requests))], pick)
				}
				trace, blur, intervals := s.trace(), 1+pick(20), map[int]interval{}
				traces, err := merge.Folder(t.Context(), mergetest.Split(t, trace, func(step, _ int) (int, int) {
					i := interval{step - pick(blur), step + pick(blur)}
					intervals[step+2] = i
					return i.began, i.ended
				}), merge.Options{})
				if err != nil {
					t.Fatal(err)
				}
				got, want := traces[0].CheckCalls(t.Context(), CheckLogs), verdict.Rejected
				if s.legalInSomeOrder(intervals) {
					want = verdict.Accepted
				}
				if count[want]++; got.Verdict != want || want == verdict.Rejected && traces[0].Locate(got).Line == 0 {
					t.Fatalf("got %+v, want %s, for the intervals %v of\n%s", got, want, intervals, trace)
				}
			}
			if a, r := count[verdict.Accepted], count[verdict.Rejected]; a > 6*r || r > 6*a {
				t.Errorf("one verdict is rare: %v", count)
			}
		})
	}
}
