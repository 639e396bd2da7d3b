package etcdreg

import (
	"maps"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

const (
	// Reading ahead pays only while it costs less than a round trip, and it must not multiply a Byzantine process's garbage.
	maxForecastCells = 48
	maxForecastValue = 32 << 10
)

// forecast guesses which cells a process reads next. A wrong guess costs time and nothing else.
type forecast struct {
	self, processes int
	instance        uint64 // the newest that it has touched
	pass, clock     int
	wanted          map[register.Cell]want
}

type want struct {
	pass, clock int // when it was last wanted
	large       bool
}

func newForecast(self int) forecast { return forecast{self: self, wanted: map[register.Cell]want{}} }

// nextPass forgets what the last pass had no use for, but for the few cells that belong to no message or instance.
func (f *forecast) nextPass() {
	maps.DeleteFunc(f.wanted, func(cell register.Cell, w want) bool {
		return w.pass < f.pass && (cell.Instance != 0 || cell.Sender != 0)
	})
	f.pass++
}

func (f *forecast) expect(cell register.Cell) {
	if len(f.wanted) > 8*MaxReads { // one long pass, such as the replay of a log
		clear(f.wanted)
	}
	f.clock++
	f.wanted[cell] = want{f.pass, f.clock, f.wanted[cell].large}
}

func (f *forecast) expectOfOthers(cell register.Cell, kinds ...register.Kind) {
	for _, cell.Kind = range kinds {
		for cell.Owner = 1; cell.Owner <= f.processes; cell.Owner++ {
			if cell.Owner != f.self {
				f.expect(cell)
			}
		}
	}
}

func (f *forecast) read(cells []register.Cell) {
	for _, cell := range cells {
		if wire.IsNote(cell) {
			continue
		}
		f.processes, f.instance = max(f.processes, cell.Owner), max(f.instance, cell.Instance)
		if cell.Owner != f.self {
			f.expect(cell)
		} else if cell.Instance == 0 && cell.Sender != 0 {
			cell.TS++ // senders tend to count up
			f.expect(cell)
		}
	}
}

func (f *forecast) wrote(cell register.Cell, value []byte) {
	switch {
	case cell.Kind == register.Saved:
		f.expectOfOthers(register.Cell{Object: cell.Object, Instance: f.instance + 1}, register.Send)
	case len(value) > maxForecastValue:
	case cell.Kind == register.Echo:
		f.expectOfOthers(cell, register.Echo)
	case cell.Kind == register.Ready:
		f.expectOfOthers(cell, register.Deliver, register.Ready, register.Echo)
	}
}

func (f *forecast) saw(cell register.Cell, value []byte) {
	if w, ok := f.wanted[cell]; ok {
		w.large = len(value) > maxForecastValue
		f.wanted[cell] = w
	}
}

func (f *forecast) likeliest() []register.Cell {
	var cells []register.Cell
	for cell, w := range f.wanted {
		if !w.large {
			cells = append(cells, cell)
		}
	}
	slices.SortFunc(cells, func(a, b register.Cell) int { return f.wanted[b].clock - f.wanted[a].clock })
	return cells[:min(len(cells), maxForecastCells)]
}
