package etcdreg_test

import (
	"errors"
	"testing"

	"byzlin/impl/register"
	. "byzlin/internal/algo/registertest"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/testkit/shorttest"
)

func TestEveryStepNoticesALostWriteToAnyObject(t *testing.T) {
	t.Parallel()
	cluster, other := Start(t, Options{}), register.Cell{Object: "other", Kind: register.Send}
	group, process := cluster.AddGroup(string(layout), 4), 0
	for name, step := range map[string]func(*etcdreg.Store) error{
		"a read":  func(s *etcdreg.Store) error { return s.Read(t.Context(), []register.Cell{other}, make([][]byte, 1)) },
		"a write": func(s *etcdreg.Store) error { return s.Write(t.Context(), other, []byte("v")) },
		"a mark":  func(s *etcdreg.Store) error { return s.Prefetcher("other").Mark(t.Context()) },
		"no step": func(s *etcdreg.Store) error { return s.Vouch()(t.Context()) },
	} {
		process++
		store := open(t, group[process])
		other.Owner = process
		Check(t, step(store))
		Write(t, store, Cell(process, 0), "lost")
		Must(cluster.Admin().Delete(t.Context(), layout.Head(process, "o")))(t)
		if err := step(store); !errors.Is(err, etcdreg.ErrRolledBack) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestVouchingIsFreeAfterAStep(t *testing.T) {
	p := newPair(t, Options{})
	confirm := p.one.Vouch()
	Write(t, p.one, Cell(1, 0), "v")
	before := p.one.RoundTrips()
	if Check(t, confirm(t.Context())); p.one.RoundTrips() != before {
		t.Error("it took a round trip")
	}
}

func TestIdleStoresNoticeARestore(t *testing.T) {
	shorttest.Skip(t, "time")
	for _, how := range Restores {
		t.Run(how.Name, func(t *testing.T) {
			t.Parallel()
			cluster := Start(t, Options{})
			group := cluster.AddGroup(string(layout), 2)
			writer := open(t, group[1])
			Write(t, writer, Cell(1, 0), "kept")
			backup := cluster.Backup()
			Write(t, writer, Cell(1, 0), "lost")
			newcomer := open(t, group[2])
			cluster.Restore(backup, how)
			expectEnd(t, writer, etcdreg.ErrRolledBack, "backup")
			expectEnd(t, newcomer, etcdreg.ErrRolledBack, "backup")
		})
	}
}

func TestSuccessorThatHasLeftIsNoRestore(t *testing.T) {
	p := newPair(t, Options{})
	p.proxy.Cut()
	p.group[1].Takeover = 1
	open(t, p.group[1]).Close()
	p.proxy.Mend()
	expectEnd(t, p.one, etcdreg.ErrFenced, "")
}

func TestOpenComparesEtcdWithThePast(t *testing.T) {
	p := newPair(t, Options{})
	prefetcher := p.two.Prefetcher("o")
	Write(t, prefetcher, Cell(2, 0), "a")
	first := prefetcher.Revision()
	Write(t, prefetcher, Cell(2, 0), "b")
	last := prefetcher.Revision()
	p.two.Close()
	for _, test := range []struct {
		revision, writes, last int64
		want                   error
	}{
		{last, 2, last, nil}, {first, 1, first, nil},
		{last, 3, last, etcdreg.ErrRolledBack}, {last, 2, first, etcdreg.ErrRolledBack},
		{last, 1, last, etcdreg.ErrRolledBack}, {last + 1000, 2, last, etcdreg.ErrRolledBack},
	} {
		p.group[2].BeforeClaim = func() (etcdreg.Past, error) {
			return etcdreg.Past{Revision: test.revision, Heads: map[string]etcdreg.Head{"o": {Writes: test.writes, Revision: test.last}}}, nil
		}
		store, err := etcdreg.Open(t.Context(), p.group[2])
		if !errors.Is(err, test.want) {
			t.Errorf("%+v: %v", test, err)
		}
		if err == nil {
			store.Close()
		}
	}
}
