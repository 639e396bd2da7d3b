package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

const noMajority = "has lacked a majority"

func (g *group) awaitStatus(p, code int, text string) {
	g.t.Helper()
	Eventually(g.t, fmt.Sprintf("status to exit with %d and %q", code, text), func() bool {
		status := g.call(p, "status")
		return status.code == code && strings.Contains(status.stdout, text)
	})
}

func TestMessageThatLacksAMajorityIsTrouble(t *testing.T) {
	shorttest.Skip(t, "time")
	for object, call := range map[string][]string{
		"broadcast": {"broadcast", "1", "v"}, "snapshot": {"snapshot"}, "transfer": {"transfer", "2", "1"}, "lattice": {"propose", "v"},
	} {
		if object != "transfer" && !shorttest.Long() {
			continue
		}
		t.Run(object, func(t *testing.T) {
			t.Parallel()
			g := newGroup(t, Start(t, Options{}))
			g.start(1)
			g.call(1, "update", "v").expect(t, 0, "")
			g.awaitStatus(1, 0, "") // alone, but idle
			g.call(1, append(call, "--timeout", "2s")...).expect(t, exitUnknown, "")
			if object == "transfer" { // the message outlasts a restart
				g.nodes[1].kill()
				g.start(1)
			}
			g.awaitStatus(1, exitNo, object+" object "+noMajority)
			g.nodes[1].messages.Await(t, noMajority)
			g.start(2)
			g.awaitStatus(1, 0, "")
			g.nodes[1].messages.Await(t, "a majority answers again")
		})
	}
}

// Of four processes two can certify a message, but it takes three to end an instance of the snapshot.
func TestInstanceThatLacksAMajorityIsTrouble(t *testing.T) {
	shorttest.Skip(t, "time")
	t.Parallel()
	g := newGroup(t, Start(t, Options{}), "-n", "4")
	g.start(1, "--metrics", "127.0.0.1:0")
	g.start(2)
	g.call(1, "transfer", "2", "1").expect(t, 0, "true")
	g.call(1, "balances", "--timeout", "2s").expect(t, exitUnknown, "")
	g.nodes[1].awaitPage(t, "/healthz", http.StatusServiceUnavailable, ".*"+noMajority)
	g.nodes[1].awaitPage(t, "/metrics", http.StatusOK, "byznode_trouble 1$")
	g.start(3)
	g.nodes[1].awaitPage(t, "/healthz", http.StatusOK, "ok")
}

func TestMetricsSayHowFarBehindEachMemberIs(t *testing.T) {
	g := newGroup(t, Start(t, Options{}))
	g.start(1, "--metrics", "127.0.0.1:0")
	g.start(2)
	g.start(3)
	expect := func(unit, object string, member, count int) {
		t.Helper()
		g.nodes[1].awaitPage(t, "/metrics", http.StatusOK, fmt.Sprintf(`byznode_member_behind_%s{member="%d",object="%s"} %d$`, unit, member, object, count))
	}
	round := func(i int) {
		g.call(1+i%2, "transfer", "3", "1").succeeds(t)
		g.call(2, "broadcast", fmt.Sprint(1000-i), "v").succeeds(t)
		g.call(1, "wait", "2", fmt.Sprint(1000-i)).succeeds(t)
	}
	round(0)
	g.call(3, "wait", "2", "1000").succeeds(t)
	g.call(3, "balances").succeeds(t)
	g.nodes[3].kill()
	for i := 1; i <= 7; i++ {
		round(i)
	}
	g.call(1, "update", "v").succeeds(t)
	g.call(1, "snapshot").succeeds(t)
	for _, object := range []string{"transfer", "broadcast"} {
		expect("messages", object, 3, 7)
		expect("messages", object, 2, 0)
	}
	expect("instances", "snapshot", 3, 1)
	expect("instances", "snapshot", 2, 0)

	t.Log("a restarted node knows it too, and counts a payment that nobody else has answered")
	g.nodes[1].kill()
	g.nodes[2].kill()
	g.start(1, "--metrics", "127.0.0.1:0")
	expect("messages", "transfer", 3, 7)
	g.start(2)
	g.call(1, "transfer", "3", "1").succeeds(t)
	g.nodes[2].kill()
	Eventually(t, "a payment to get under way", func() bool { return g.call(1, "transfer", "3", "1", "--timeout", "300ms").code == exitUnknown })
	expect("messages", "transfer", 2, 1)
	g.start(3)
	expect("messages", "transfer", 3, 0)
	expect("instances", "snapshot", 3, 0)
}
