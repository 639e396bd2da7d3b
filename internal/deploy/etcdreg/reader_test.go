package etcdreg_test

import (
	"errors"
	"testing"

	"byzlin/impl/register"
	. "byzlin/internal/algo/registertest"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
)

func TestReaderStaysAtItsRevision(t *testing.T) {
	p, cells := newPair(t, Options{}), []register.Cell{Cell(1, 0), Cell(1, 1)}
	Write(t, p.one, cells[0], "then")
	reader := Must(p.Admin().NewReader(t.Context(), layout, ""))(t)
	Write(t, p.one, cells[0], "now")
	Write(t, p.one, cells[1], "new")
	if got := Must(reader.Read(t.Context(), cells))(t); string(got[0]) != "then" || got[1] != nil {
		t.Errorf("it reads %q", got)
	}
	p.Compact()
	if _, err := reader.Read(t.Context(), cells); !errors.Is(err, etcdreg.ErrCompacted) {
		t.Errorf("after a compaction: %v", err)
	}
}
