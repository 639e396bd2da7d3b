package main

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

func TestConcurrentOrdersArePaidOnceThroughARestart(t *testing.T) {
	shorttest.Skip(t, "time")
	const callers, orders = 6, 10
	g := newGroup(t, Start(t, Options{}))
	g.start(1)
	g.start(2)
	id := func(i int) string { return string([]byte{0x80 + byte(i)}) } // no two of these differ as UTF-8
	var paying sync.WaitGroup
	for caller := range callers {
		paying.Go(func() {
			c := client{g: g, process: 1}
			for i := range orders {
				c.try("transfer", "2", "1", "--order", id((i+caller)%orders), "--timeout", "5ms")
				c.insist("transfer", "2", "1", "--order", id((i+caller)%orders)).expect(t, 0, "true")
			}
		})
	}
	Eventually(t, "a first payment", func() bool { return g.call(1, "next-number").stdout != "1\n" })
	g.nodes[1].kill()
	g.start(1)
	paying.Wait()
	g.call(2, "read", "2").expect(t, 0, fmt.Sprint(100+orders))
	numbers := map[string]bool{}
	for i := range orders {
		numbers[g.call(1, "order-number", id(i)).succeeds(t)] = true
	}
	if len(numbers) != orders {
		t.Errorf("the orders have the numbers %v", numbers)
	}
	g.stop()
	expectLinearizable(t, g.logs)
}

func TestFailedCallSaysWhetherToTryAgain(t *testing.T) {
	g := newGroup(t, Start(t, Options{}))
	g.start(1)
	g.start(2)
	g.call(1, "broadcast", "1", "v").succeeds(t)
	g.call(1, "transfer", "2", "1", "--order", "paid").succeeds(t)
	expect := func(p int, call string, code int, want string) {
		t.Helper()
		if got := g.call(p, strings.Split(call, " ")...); got.code != code || got.stdout != "" || !strings.HasSuffix(got.stderr, "\n"+want+"\n") {
			t.Errorf("%.50s: want exit %d and %s, got %+v", call, code, want, got)
		}
	}
	for _, call := range []string{
		"transfer 9 1", "transfer -- 2 -1", "transfer 2 -1", "transfer 2 x", "transfer 2", "transfer 2 1 --number 7", "transfer 2 1 --order=",
		"transfer 2 1 --order o --number 2", "order-number ", "read 0", "deliver 4 1", "wait 4 1", "messages 4 1",
		"history 1 --after x", "history 1 --after 2:1", "history 1 --limit 0", "history 1 --limit x", "wait-incoming 9",
	} {
		expect(1, call, exitFailed, `{"error":"invalid"}`)
	}
	for call, cause := range map[string]string{
		"transfer 2 2 --order paid": "order-used", "transfer 3 1 --number 1": "number-used", "broadcast 1 w": "timestamp-used",
		"history 2 --after 2:2": "cursor-ahead", "wait-incoming 2 --after 2:1.0.5": "cursor-ahead", "history 2 --after 2:2 --limit 1": "cursor-ahead",
		"update " + strings.Repeat("x", 1<<20): "too-large",
	} {
		expect(1, call, exitFailed, `{"error":"invalid","cause":"`+cause+`"}`)
	}
	expect(3, "read 1", exitFailed, `{"error":"unavailable"}`)
	expect(1, "transfer 2 1 --timeout 1ns", exitFailed, `{"error":"unavailable"}`)
	expect(1, "wait 2 1 --timeout 10ms", exitUnknown, `{"error":"unknown"}`)
}

func TestNumbersAreToldBehindAStuckCall(t *testing.T) {
	g := newGroup(t, Start(t, Options{}))
	g.start(1)
	var stuck sync.WaitGroup
	stuck.Go(func() { g.call(1, "transfer", "2", "1", "--order", "stuck").expect(t, 0, "true") })
	Eventually(t, "the payment to be sent", func() bool { return g.call(1, "next-number").succeeds(t) == "2\n" })
	g.call(1, "order-number", "stuck").expect(t, 0, "1")
	g.call(1, "order-number", "other").expect(t, exitNo, "null")
	g.start(2)
	stuck.Wait()
}
