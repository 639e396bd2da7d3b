package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

const restored = "restored from a backup"

func revisionOf(t *testing.T, cluster *Cluster) int64 {
	return Must(cluster.Admin().Get(t.Context(), "/"))(t).Header.Revision
}

func TestRestoreThatLosesWritesEndsTheGroup(t *testing.T) {
	shorttest.Skip(t, "time")
	for _, how := range Restores {
		t.Run(how.Name, func(t *testing.T) {
			t.Parallel()
			cluster := Start(t, Options{})
			g := newGroup(t, cluster)
			g.start(1)
			g.start(2)
			g.call(1, "transfer", "2", "10", "--order", "kept").expect(t, 0, "true")
			backup := cluster.Backup()
			g.call(1, "transfer", "2", "20", "--order", "erased").expect(t, 0, "true")
			g.call(2, "balances").expect(t, 0, "[70,130,100]")
			g.call(2, "rotate").succeeds(t)
			g.nodes[2].kill()
			Check(t, os.Remove(filepath.Join(g.logs, "p2.000001.jsonl")))
			cluster.Restore(backup, how)

			if repeat := g.call(1, "transfer", "2", "20", "--order", "erased"); repeat.code < exitFailed {
				t.Errorf("the repeat of an erased payment: %+v", repeat)
			}
			g.nodes[1].expectFailure(t, restored)
			for p := 1; p <= 2; p++ {
				log, revision := Must(os.ReadFile(g.log(p)))(t), revisionOf(t, cluster)
				g.spawn(p, "--trace", g.log(p)).expectFailure(t, restored)
				if !bytes.Equal(log, Must(os.ReadFile(g.log(p)))(t)) || revisionOf(t, cluster) != revision {
					t.Errorf("process %d has written before it refused", p)
				}
			}
			g.ledger().expect(t, 0, ledgerText(revisionOf(t, cluster), "", "90,110,100", `
  {"from":1,"number":1,"to":2,"amount":10,"order":"kept","counted":true}`, "", ""))
		})
	}
}

func TestRestoreThatLosesNothingIsHarmless(t *testing.T) {
	shorttest.Skip(t, "time")
	cluster := Start(t, Options{})
	g := newGroup(t, cluster)
	for _, how := range Restores {
		g.start(1)
		g.start(2)
		g.call(1, "transfer", "2", "1", "--order", how.Name).expect(t, 0, "true")
		g.stop()
		cluster.Restore(cluster.Backup(), how)
	}
	g.start(1)
	g.start(2)
	g.call(2, "balances").expect(t, 0, "[98,102,100]")
}

// No watch covers a node's own heads, so to delete one loses a write in a way that only the call itself can notice in time.
func TestNoCallAnswersFromMemoryAfterALoss(t *testing.T) {
	cluster := Start(t, Options{})
	for name, call := range map[string]string{
		"a": "next-number", "b": "transfer 1 1 --number 1", "c": "transfer 1 1 --order o", "d": "order-number o", "e": "deliver 1 1", "f": "balances",
	} {
		g := newGroup(t, cluster, "--name", name, "-n", "1")
		n := g.spawn(1)
		n.awaitServing(t)
		g.call(1, "broadcast", "1", "v").succeeds(t)
		g.call(1, "transfer", "1", "1", "--order", "o").succeeds(t)
		g.call(1, strings.Fields(call)...).succeeds(t)
		Must(cluster.Admin().Delete(t.Context(), etcdreg.Layout(name).Head(1, name+".transfer")))(t)
		if got := g.call(1, strings.Fields(call)...); got.code < exitFailed {
			t.Errorf("%s: %+v", call, got)
		}
		n.expectFailure(t, restored)
	}
}

func TestNoRefusalOrStatusComesFromMemoryAfterALoss(t *testing.T) {
	cluster := Start(t, Options{})
	for name, call := range map[string]string{"a": "transfer 1 2 --number 1", "b": "status"} {
		g := newGroup(t, cluster, "--name", name, "-n", "1")
		n := g.spawn(1)
		n.awaitServing(t)
		g.call(1, "transfer", "1", "1").succeeds(t)
		Must(cluster.Admin().Delete(t.Context(), etcdreg.Layout(name).Head(1, name+".transfer")))(t)
		if got := g.call(1, strings.Fields(call)...); got.code == 0 || strings.Contains(got.stderr, "belongs to another payment") {
			t.Errorf("%s: %+v", call, got)
		}
		n.expectFailure(t, restored)
	}
}
