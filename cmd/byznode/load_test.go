package main

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/algo/transfer"
	. "byzlin/internal/deploy/etcdtest"
)

const initialBalance = 1_000_000

func newRichGroup(t *testing.T, cluster *Cluster) *group {
	return newGroup(t, cluster, "--balances", fmt.Sprintf("%[1]d,%[1]d,%[1]d", initialBalance))
}

// load has a client at each node, which makes calls on all four objects as far as it is allowed to.
type load struct {
	g       *group
	workers sync.WaitGroup
	clients [4]client
}

type client struct {
	g             *group
	process       int
	allowed, made atomic.Int64

	returned, lost int // calls, and attempts without a result
	// A broadcast or a proposal is of its own number. It is true here if it returned, and false if it was said to have no effect.
	broadcasts, proposals map[string]bool
	updated               int // the last update that returned
	payments              []transfer.Payment
	repeats               int
}

func startLoad(g *group) *load {
	l := &load{g: g}
	for p := 1; p <= 3; p++ {
		c := &l.clients[p]
		c.g, c.process, c.broadcasts, c.proposals = g, p, map[string]bool{}, map[string]bool{}
		l.workers.Go(func() {
			for c.allowed.Load() >= 0 && g.t.Context().Err() == nil {
				if i := c.made.Load(); i < c.allowed.Load() {
					c.step(int(i))
					c.made.Add(1)
				} else {
					time.Sleep(5 * time.Millisecond)
				}
			}
		})
	}
	g.t.Cleanup(l.workers.Wait)
	return l
}

// allow lets each client go so many steps beyond where it is.
func (l *load) allow(steps int64) {
	for p := 1; p <= 3; p++ {
		l.clients[p].allowed.Store(l.clients[p].made.Load() + steps)
	}
}

// awaitProgress returns once each client has made so many more steps.
func (l *load) awaitProgress(steps int64) {
	l.g.t.Helper()
	var goals [4]int64
	for p := 1; p <= 3; p++ {
		goals[p] = l.clients[p].made.Load() + steps
		l.clients[p].allowed.Store(max(goals[p], l.clients[p].allowed.Load()))
	}
	for p := 1; p <= 3; p++ {
		Eventually(l.g.t, fmt.Sprint("calls at process ", p), func() bool { return l.clients[p].made.Load() >= goals[p] })
	}
}

var passingFailure = regexp.MustCompile("no node answers|went away|no reply from|deadline exceeded")

func (c *client) try(args ...string) outcome {
	o := c.g.call(c.process, args...)
	if o.code <= exitNo {
		c.returned++
		return o
	}
	if c.lost++; !passingFailure.MatchString(o.stderr) && c.g.t.Context().Err() == nil {
		c.g.t.Errorf("process %d, %v: %s", c.process, args, o.stderr)
	}
	time.Sleep(30 * time.Millisecond)
	return o
}

func (c *client) insist(args ...string) outcome {
	for {
		if o := c.try(args...); o.code <= exitNo || c.g.t.Context().Err() != nil {
			return o
		}
	}
}

// step is a payment every other time.
func (c *client) step(i int) {
	if i%2 == 0 {
		c.pay()
		return
	}
	number, next := strconv.Itoa(3*i+c.process), strconv.Itoa(c.process%3+1)
	args := [][]string{
		{"broadcast", number, number}, {"update", number}, {"snapshot"}, {"propose", number}, {"deliver", next, strconv.Itoa(max(0, 3*i-20))}, {"read", next},
	}[(i/2+c.process)%6]
	switch code := c.try(args...).code; {
	case args[0] == "broadcast" && code != exitUnknown:
		c.broadcasts[number] = code == 0
	case args[0] == "propose" && code != exitUnknown:
		c.proposals[number] = code == 0
	case args[0] == "update" && code == 0:
		c.updated = 3*i + c.process
	}
}

// pay repeats a payment under its number until it has a result. Some first attempts are impatient, and some results are doubted.
func (c *client) pay() {
	k := len(c.payments) + 1
	payment := transfer.Payment{From: c.process, Number: uint64(k), To: (c.process+k%2)%3 + 1, Amount: int64(k%7 + 1)}
	c.insist("next-number").expect(c.g.t, 0, strconv.Itoa(k))
	args := []string{"transfer", strconv.Itoa(payment.To), fmt.Sprint(payment.Amount), "--number", strconv.Itoa(k)}
	attempts := c.returned + c.lost
	if k%3 == 0 {
		c.try(append(args, "--timeout", "20ms")...)
	}
	c.insist(args...).expect(c.g.t, 0, "true")
	c.payments, c.repeats = append(c.payments, payment), c.repeats+c.returned+c.lost-attempts-1
}

func ask[T any](g *group, p int, args ...string) (result T) {
	g.t.Helper()
	Check(g.t, json.Unmarshal([]byte(g.call(p, args...).succeeds(g.t)), &result))
	return result
}

// expectNothingLost asks each process for the effects of another's calls, and then has the logs judged.
func (l *load) expectNothingLost() {
	l.awaitProgress(12)
	for p := 1; p <= 3; p++ {
		l.clients[p].allowed.Store(-1)
	}
	l.workers.Wait()
	g, t, balances := l.g, l.g.t, slices.Repeat([]int64{initialBalance}, 3)
	for p := 1; p <= 3; p++ {
		c, witness := &l.clients[p], p%3+1
		for ts, made := range c.broadcasts {
			if got := g.call(witness, "deliver", strconv.Itoa(p), ts).stdout; got != map[bool]string{true: strconv.Quote(ts), false: "null"}[made]+"\n" {
				t.Errorf("the broadcast %s returned: %t, and it delivers %s", ts, made, got)
			}
		}
		learned := ask[[]string](g, witness, "learn")
		for value, made := range c.proposals {
			if slices.Contains(learned, value) != made {
				t.Errorf("the proposal %s returned: %t, but the set says otherwise", value, made)
			}
		}
		if got, _ := strconv.Atoi(ask[[]string](g, witness, "snapshot")[p-1]); got < c.updated {
			t.Errorf("update %d of process %d is lost: the snapshot has %d", c.updated, p, got)
		}
		history := ask[struct{ Payments []transfer.Payment }](g, witness, "history", strconv.Itoa(p)).Payments
		if diff := cmp.Diff(c.payments, slices.DeleteFunc(history, func(paid transfer.Payment) bool { return paid.From != p })); diff != "" {
			t.Errorf("the payments of process %d:\n%s", p, diff)
		}
		for _, paid := range c.payments {
			balances[p-1] -= paid.Amount
			balances[paid.To-1] += paid.Amount
		}
		t.Logf("process %d: %d calls returned and %d failed; %d payments, with %d repeats", p, c.returned, c.lost, len(c.payments), c.repeats)
	}
	for p := 1; p <= 3; p++ {
		if got := ask[[]int64](g, p, "balances"); !slices.Equal(got, balances) {
			t.Errorf("process %d has the balances %v, not %v", p, got, balances)
		}
	}
	g.stop()
	expectAccepted(t, g.logs, 4)
}
