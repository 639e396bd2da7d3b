package etcdreg_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/register"
	. "byzlin/internal/algo/registertest"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
)

const layout = etcdreg.Layout("g")

func TestMain(m *testing.M) {
	ServeIfAsked()
	m.Run()
}

func open(t *testing.T, config etcdreg.Config) *etcdreg.Store {
	t.Helper()
	store := Must(etcdreg.Open(t.Context(), config))(t)
	t.Cleanup(store.Close)
	return store
}

// pair is two processes, of which the first reaches etcd through a proxy.
type pair struct {
	*Cluster
	group    []etcdreg.Config
	proxy    *Proxy
	messages Messages
	one, two *etcdreg.Store
}

func newPair(t *testing.T, opts Options) *pair {
	t.Parallel()
	p := &pair{Cluster: Start(t, opts)}
	p.group, p.proxy = p.AddGroup(string(layout), 2), NewProxy(t, p.Endpoints[0])
	first := p.group[1]
	first.Endpoints, first.Logger = []string{p.proxy.Endpoint}, p.messages.Logger()
	p.one, p.two = open(t, first), open(t, p.group[2])
	return p
}

// writeCaught starts a write by the first process, and returns once the proxy holds it.
func (p *pair) writeCaught(ctx context.Context, t *testing.T) (*Trap, <-chan error) {
	trap, outcome := p.proxy.Catch("caught"), make(chan error, 1)
	go func() { outcome <- p.one.Write(ctx, Cell(1, 0), []byte("caught")) }()
	Await(t, "the trap", trap.Sprung)
	return trap, outcome
}

func (p *pair) expectWrites(t *testing.T, want int64) {
	t.Helper()
	if got := Must(p.Admin().Get(t.Context(), layout.PrefixOf(1)+"head/o"))(t).Kvs[0].Version; got != want {
		t.Errorf("etcd has applied %d writes, not %d", got, want)
	}
}

func TestWriteWhoseReplyIsLostIsAppliedOnce(t *testing.T) {
	p := newPair(t, Options{})
	trap, outcome := p.writeCaught(t.Context(), t)
	trap.Release()
	Eventually(t, "the write", func() bool { return Read(t, p.two, Cell(1, 0))[0] != nil })
	p.proxy.Cut()
	p.proxy.Mend()
	Check(t, <-outcome)
	p.messages.Await(t, "reply was lost")
	p.expectWrites(t, 1)
}

func TestWriteThatArrivesLateUndoesNothing(t *testing.T) {
	p := newPair(t, Options{})
	trap, outcome := p.writeCaught(t.Context(), t)
	p.proxy.Cut()
	p.proxy.Mend()
	Check(t, <-outcome)
	Write(t, p.one, Cell(1, 0), "newer")
	trap.ReleaseTooLate(t)
	Expect(t, p.two, Cell(1, 0), "newer")
	p.expectWrites(t, 2)
}

func TestAbandonedWriteIsSettledBeforeTheNextStep(t *testing.T) {
	p := newPair(t, Options{})
	ctx, cancel := context.WithCancel(t.Context())
	_, outcome := p.writeCaught(ctx, t)
	p.proxy.Cut()
	cancel()
	if err := <-outcome; !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), p.proxy.Endpoint) {
		t.Errorf("the write: %v", err)
	}
	p.proxy.Mend()
	Expect(t, p.one, Cell(1, 0), "caught")
	p.expectWrites(t, 1)
}

func TestSilentHolderIsFencedOff(t *testing.T) {
	p := newPair(t, Options{})
	Write(t, p.one, Cell(1, 0), "old")
	trap, outcome := p.writeCaught(t.Context(), t)
	p.proxy.Cut()
	p.group[1].Takeover = time.Millisecond
	successor := open(t, p.group[1])
	trap.ReleaseTooLate(t)
	p.proxy.Mend()
	for step, err := range map[string]error{
		"the write under way": <-outcome,
		"a write":             p.one.Write(t.Context(), Cell(1, 1), []byte("v")),
		"a read":              p.one.Read(t.Context(), []register.Cell{Cell(2, 0)}, make([][]byte, 1)),
	} {
		if !errors.Is(err, etcdreg.ErrFenced) {
			t.Errorf("%s: %v", step, err)
		}
	}
	p.one.Close() // which must not end its successor's session
	Expect(t, successor, Cell(1, 0), "old")
	Write(t, successor, Cell(1, 0), "new")
}

func TestLiveHolderKeepsItsIdentityUntilItCloses(t *testing.T) {
	p := newPair(t, Options{})
	p.group[1].Takeover = time.Hour
	if _, err := etcdreg.Open(t.Context(), p.group[1]); !errors.Is(err, etcdreg.ErrInUse) {
		t.Fatalf("a second store: %v", err)
	}
	Write(t, p.one, Cell(1, 0), "v")
	p.one.Close()
	Expect(t, open(t, p.group[1]), Cell(1, 0), "v")
}

func TestWatchSurvivesCompaction(t *testing.T) {
	p := newPair(t, Options{})
	changed := p.one.Changed()
	Write(t, p.two, Cell(2, 0), "seen")
	Await(t, "the watch to start", changed)
	p.proxy.Cut()
	Write(t, p.two, Cell(2, 0), "missed")
	p.Compact()
	changed = p.one.Changed()
	p.proxy.Mend()
	Await(t, "the missed write", changed)
	changed = p.one.Changed()
	Write(t, p.two, Cell(2, 0), "later")
	Await(t, "a later write", changed)
}

func TestWatchCarriesNoCell(t *testing.T) {
	p := newPair(t, Options{})
	before := p.proxy.Received()
	for ts := range uint64(8) {
		changed := p.one.Changed()
		Write(t, p.two, Cell(2, ts), strings.Repeat("x", 1<<20))
		Await(t, "a wake-up", changed)
	}
	if got := p.proxy.Received() - before; got > 1<<20 {
		t.Errorf("a store that read nothing was sent %d bytes", got)
	}
}

func TestWatchOutlastsHugeHeads(t *testing.T) {
	p := newPair(t, Options{})
	raw, prefetcher := Dial(t, p.group[2].Access), p.one.Prefetcher("o")
	resume := p.proxy.Stall()
	defer resume()
	for range 6 {
		Must(raw.Put(t.Context(), layout.Head(2, "other"), strings.Repeat("x", 1400<<10)))(t)
	}
	resume()
	Expect(t, prefetcher, Cell(2, 0), "")
	Write(t, p.two, Cell(2, 0), "v")
	for changed := prefetcher.Changed(); Read(t, prefetcher, Cell(2, 0))[0] == nil; changed = prefetcher.Changed() {
		Await(t, "a wake-up", changed)
	}
}

func TestStoreOutlivesItsToken(t *testing.T) {
	p := newPair(t, Options{TokenTTL: 1})
	Write(t, p.one, Cell(1, 0), "early")
	changed := p.two.Changed()
	Eventually(t, "a write whose token is refused and renewed", func() bool { // the store's upkeep may renew it first
		time.Sleep(3 * time.Second)
		before := p.one.RoundTrips()
		Write(t, p.one, Cell(1, 0), "late")
		return p.one.RoundTrips()-before >= 3
	})
	Await(t, "a watch with an old token", changed)
	Expect(t, p.two, Cell(1, 0), "late")
}

func TestOversizedCellsDoNotBreakAReader(t *testing.T) {
	p := newPair(t, Options{})
	raw, garbage := Dial(t, p.group[2].Access), strings.Repeat("x", 1500<<10)
	var cells []register.Cell
	for ts := range uint64(15) { // as many as there can be Byzantine processes
		cells = append(cells, Cell(2, ts))
		Must(raw.Put(t.Context(), layout.Key(cells[ts]), garbage))(t)
	}
	Must(raw.Put(t.Context(), layout.PrefixOf(2)+"cell/%zz/", ""))(t)
	Must(raw.Put(t.Context(), layout.Key(Cell(2, 99)), ""))(t)
	prefetcher := p.one.Prefetcher("o")
	for _, h := range []register.Handle{p.one, prefetcher} {
		for i, got := range Read(t, h, cells...) {
			if string(got) != garbage {
				t.Errorf("cell %d has %d bytes", i, len(got))
			}
		}
		Expect(t, h, Cell(2, 99), "")
		Write(t, h, Cell(1, 0), "v")
	}
	if err := p.one.Write(t.Context(), Cell(1, 0), []byte(garbage)); err == nil {
		t.Error("a correct process wrote more than a register holds")
	}
}

func TestEtcdRefusesWritesToOthersAmongTwelve(t *testing.T) {
	t.Parallel()
	cluster := Start(t, Options{})
	group := cluster.AddGroup(string(layout), 12)
	cluster.AddGroup("g1", 1)
	for writer := 1; writer <= 12; writer++ {
		raw := Dial(t, group[writer].Access)
		for owner := 1; owner <= 12; owner++ {
			key := layout.Key(Cell(owner, 0))
			Must(raw.Get(t.Context(), key))(t)
			for _, op := range []clientv3.Op{
				clientv3.OpPut(key, "v"), clientv3.OpDelete(key), clientv3.OpPut(layout.PrefixOf(owner)+"session", ""),
				clientv3.OpTxn(nil, []clientv3.Op{clientv3.OpTxn(nil, []clientv3.Op{clientv3.OpPut(key, "v")}, nil)}, nil),
			} {
				if _, err := raw.Do(t.Context(), op); errors.Is(err, rpctypes.ErrPermissionDenied) == (owner == writer) {
					t.Errorf("process %d changing %s: %v", writer, key, err)
				}
			}
		}
		if _, err := raw.Get(t.Context(), etcdreg.Layout("g1").Key(Cell(1, 0))); !errors.Is(err, rpctypes.ErrPermissionDenied) {
			t.Errorf("process %d reading another group: %v", writer, err)
		}
	}
}

func TestPrefetcher(t *testing.T) {
	p := newPair(t, Options{})
	prefetcher, theirs := p.one.Prefetcher("o"), Cell(2, 0)
	changed := prefetcher.Changed()
	Write(t, p.two, theirs, "a")
	Await(t, "the watch to start", changed)

	t.Log("a write reads ahead, and own cells are known")
	Expect(t, prefetcher, theirs, "a")
	Write(t, prefetcher, Cell(1, 0), "own")
	written := prefetcher.Revision()
	Write(t, p.two, theirs, "b")
	Expect(t, prefetcher, theirs, "a")
	Expect(t, prefetcher, Cell(1, 0), "own")
	if prefetcher.Revision() != written {
		t.Errorf("reads from the view moved the revision from %d to %d", written, prefetcher.Revision())
	}

	t.Log("a call sees all that came before it, whatever the watch has said")
	prefetcher.Observe(stack.Event{Op: stack.Invoke})
	Expect(t, prefetcher, theirs, "b")

	t.Log("a sleeper comes to see a write")
	Write(t, p.two, theirs, "c")
	for changed = prefetcher.Changed(); string(Read(t, prefetcher, theirs)[0]) != "c"; changed = prefetcher.Changed() {
		Await(t, "a wake-up", changed)
	}

	t.Log("another object's write wakes the store, and not the prefetcher")
	for quiet, tries := false, 0; !quiet; { // the watch may still be bringing the writes above
		changed = prefetcher.Changed()
		all := p.one.Changed()
		Write(t, p.two, register.Cell{Owner: 2, Object: "other", Kind: register.Send}, "v")
		Await(t, "the store to wake", all)
		select {
		case <-changed:
			if tries++; tries > 20 {
				t.Fatal("the prefetcher keeps waking")
			}
		default:
			quiet = true
		}
	}

	t.Log("a long erasure is split")
	var cells []register.Cell
	for ts := range uint64(130) {
		cells = append(cells, Cell(1, ts))
	}
	Write(t, prefetcher, cells[129], "last")
	Check(t, prefetcher.Erase(t.Context(), cells))
	for _, h := range []register.Handle{prefetcher, p.two} {
		Expect(t, h, cells[0], "")
		Expect(t, h, cells[129], "")
	}
	p.expectWrites(t, 4)
}

func TestNotesGoWithTheNextWrite(t *testing.T) {
	p := newPair(t, Options{})
	prefetcher, note := p.one.Prefetcher("o"), wire.NoteCell(1, "o", wire.NotesByNumber, 1)
	Write(t, prefetcher, note, "forgotten")
	prefetcher.Observe(stack.Event{Op: stack.Start})
	before := ""
	for ts, value := range []string{"order", ""} {
		Expect(t, prefetcher, note, before)
		Write(t, prefetcher, note, value)
		Expect(t, prefetcher, note, value)
		Expect(t, p.two, note, before)
		Write(t, prefetcher, Cell(1, uint64(ts)), "payment")
		Expect(t, prefetcher, note, value)
		Expect(t, p.two, note, value)
		before = value
	}
	p.expectWrites(t, 2)
}

func TestStoredKeys(t *testing.T) {
	p := newPair(t, Options{})
	p.two.Close()
	prefetcher := p.one.Prefetcher("g.transfer")
	Check(t, prefetcher.Mark(t.Context()))
	Write(t, prefetcher, wire.NoteCell(1, "g.transfer", wire.NotesByNumber, 5), "note")
	Write(t, prefetcher, register.Cell{Owner: 1, Object: "g.transfer", Kind: register.Collected}, "array")
	Write(t, prefetcher, register.Cell{Owner: 1, Object: "g.transfer", Instance: 7, Kind: register.Ready, Sender: 2}, "vote")
	Write(t, p.one, register.Cell{Owner: 1, Object: "a/b c", Kind: register.Deliver, Sender: 10, TS: 1<<64 - 1}, "certificate")
	if _, err := etcdreg.Open(t.Context(), etcdreg.Config{Access: p.group[1].Access, Group: "g", Process: 1, Takeover: time.Hour}); err == nil {
		t.Fatal("a second store has opened")
	}
	Check(t, p.Admin().Pin(t.Context(), layout, "0123abcd"))
	var got strings.Builder
	for _, kv := range Must(p.Admin().Get(t.Context(), "", clientv3.WithPrefix()))(t).Kvs {
		if strings.HasSuffix(string(kv.Key), "/session") {
			kv.Value = []byte("RANDOM")
		}
		fmt.Fprintf(&got, "%s %q\n", kv.Key, kv.Value)
	}
	for _, permission := range Must(p.Admin().RoleGet(t.Context(), "byzlin-g-p1"))(t).Perm {
		fmt.Fprintf(&got, "role byzlin-g-p1 %s %s %s\n", permission.PermType, permission.Key, permission.RangeEnd)
	}
	if diff := cmp.Diff(string(Must(os.ReadFile("testdata/keys-v1.txt"))(t)), got.String()); diff != "" {
		t.Errorf("the stored format has changed, so it needs a new version:\n%s", diff)
	}
}

func TestCheckEndpoints(t *testing.T) {
	for endpoints, want := range map[string]string{
		"https://a:1,https://[::1]:2": "", "a:1": "",
		"http://a:1,https://b:1": "differ", "a": "is not", "ftp://a:1": "is not", "http://a:1/v3": "is not", "": "is not",
		"https://me:secret@a:1": "holds a user",
	} {
		err := etcdreg.CheckEndpoints(strings.Split(endpoints, ","), false)
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret")) {
			t.Errorf("%q: %v", endpoints, err)
		}
	}
}

func TestLibraryObjectsGetAPrefetcher(t *testing.T) {
	p := newPair(t, Options{})
	object := Must(broadcast.Open(t.Context(), "o", Must(keys.Generate(2, 0, nil))(t)[0], p.one))(t)
	defer object.Close()
	const calls = 20
	before := p.one.RoundTrips()
	for ts := range uint64(calls) {
		Check(t, object.Broadcast(t.Context(), ts, []byte("v")))
	}
	if trips := p.one.RoundTrips() - before; trips > 7*calls {
		t.Errorf("%d broadcasts, of four writes each, took %d round trips", calls, trips)
	}
}
