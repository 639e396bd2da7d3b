package etcdreg_test

import (
	"strings"
	"testing"
	"time"

	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
)

// etcd is real and the clock is not: the test compacts as a periodic compactor would, with a measurement every 5 s.
func TestRetentionIsJudgedByTheKeys(t *testing.T) {
	t.Parallel()
	const keys, tick = 30 * etcdreg.KeysPerSecond, 5 * time.Second
	cluster := Start(t, Options{})
	measure, now := etcdreg.NewRetentionGauge(Dial(t, cluster.AddGroup(string(layout), 1)[1].Access), layout), time.Now()
	run := func(retention, span time.Duration) (last etcdreg.Retention, ever bool) {
		var due int64
		for passed := time.Duration(0); passed < span; passed, now = passed+tick, now.Add(tick) {
			if revision := Must(cluster.Admin().Put(t.Context(), "/elsewhere", ""))(t).Header.Revision; passed%retention == 0 {
				if due > 0 {
					Must(cluster.Admin().Compact(t.Context(), due))(t)
				}
				due = revision
			}
			last = Must(measure(t.Context(), now, keys))(t)
			ever = ever || last.Short
		}
		return last, ever
	}
	if _, ever := run(30*time.Second, 2*time.Minute); ever {
		t.Error("a retention that keeps the rule is called short")
	}
	cluster.Compact()
	if _, ever := run(time.Hour, 3*time.Minute); ever {
		t.Error("one compaction by hand is taken for the retention")
	}
	for _, retention := range []time.Duration{5 * time.Second, 15 * time.Second} {
		if last, _ := run(retention, 2*time.Minute); !strings.Contains(last.Warning(), "750000 keys") || !strings.Contains(last.Warning(), "1m0s or more") {
			t.Errorf("a retention of %v gets the warning %q", retention, last.Warning())
		}
		if last, _ := run(time.Minute, 3*time.Minute); last.Short {
			t.Error("the warning outlasts its cause")
		}
	}
}

func TestKeysOfOthersAreCountedToo(t *testing.T) {
	t.Parallel()
	cluster := Start(t, Options{})
	client := Dial(t, cluster.AddGroup(string(layout), 1)[1].Access)
	for _, key := range []string{"/elsewhere", layout.PrefixOf(1) + "a", layout.PrefixOf(1) + "b"} {
		Must(cluster.Admin().Put(t.Context(), key, ""))(t)
	}
	Eventually(t, "etcd's own count", func() bool { // a slow answer leaves the count of the group's keys
		return Must(etcdreg.NewRetentionGauge(client, layout)(t.Context(), time.Now(), 0))(t).Keys == 3
	})
}
