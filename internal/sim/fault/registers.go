package fault

import (
	"context"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
)

// The faults in this file drop, reorder or misreport register steps.

// wiring is a handle whose reads and writes are functions that a fault can wrap.
type wiring struct {
	register.Handle
	read  func(cell register.Cell) []byte
	write func(cell register.Cell, value []byte)
	// passBegins is called before each pass of serving the others.
	passBegins func()
}

// rewire gives the process a wiring that does no harm yet.
func rewire(parts *stack.Parts) *wiring {
	below := &process.Process{Handle: parts.Handle, Life: context.Background()}
	w := &wiring{parts.Handle, func(cell register.Cell) []byte { return below.Read(cell)[0] }, below.Write, func() {}}
	parts.Handle = w
	return w
}

func (w *wiring) Read(_ context.Context, cells []register.Cell, values [][]byte) error {
	for i, cell := range cells {
		values[i] = w.read(cell)
	}
	return nil
}

func (w *wiring) Write(_ context.Context, cell register.Cell, value []byte) error {
	w.write(cell, value)
	return nil
}

func (w *wiring) Changed() <-chan struct{} {
	w.passBegins()
	return w.Handle.Changed()
}

// skip makes the reads that it picks find nothing, without a step.
func (w *wiring) skip(picks func(register.Cell) bool) {
	read := w.read
	w.read = func(cell register.Cell) []byte {
		if picks(cell) {
			return nil
		}
		return read(cell)
	}
}

// ignore makes the reads that it picks, and drops what they find.
func (w *wiring) ignore(picks func(register.Cell) bool) {
	read := w.read
	w.read = func(cell register.Cell) []byte {
		if value := read(cell); !picks(cell) {
			return value
		}
		return nil
	}
}

func (w *wiring) others(kind register.Kind) func(register.Cell) bool {
	return func(cell register.Cell) bool { return cell.Kind == kind && cell.Owner != w.Owner() }
}

// buffer holds back the writes that it picks, until the flush that it returns. The process itself sees them at once.
func (w *wiring) buffer(picks func(register.Cell) bool) (flush func()) {
	read, write := w.read, w.write
	var order []register.Cell
	held := map[register.Cell][]byte{}
	w.read = func(cell register.Cell) []byte {
		if value, ok := held[cell]; ok {
			return value
		}
		return read(cell)
	}
	w.write = func(cell register.Cell, value []byte) {
		if !picks(cell) {
			write(cell, value)
			return
		}
		if _, ok := held[cell]; !ok {
			order = append(order, cell)
		}
		held[cell] = value
	}
	return func() {
		for _, cell := range order {
			write(cell, held[cell])
		}
		order = nil
		clear(held)
	}
}

// around calls before and after, unless they are nil, with each write of a kind.
func (w *wiring) around(kind register.Kind, before, after func()) {
	write := w.write
	w.write = func(cell register.Cell, value []byte) {
		if cell.Kind == kind && before != nil {
			before()
		}
		write(cell, value)
		if cell.Kind == kind && after != nil {
			after()
		}
	}
}

// trackReads keeps the cell that was read last.
func (w *wiring) trackReads() *register.Cell {
	read, last := w.read, new(register.Cell)
	w.read = func(cell register.Cell) []byte {
		*last = cell
		return read(cell)
	}
	return last
}

func ofKind(kind register.Kind) func(register.Cell) bool {
	return func(cell register.Cell) bool { return cell.Kind == kind }
}

func skipConflictTest(parts *stack.Parts) {
	w := rewire(parts)
	w.skip(w.others(register.Echo))
}

func ignoreConflict(parts *stack.Parts) {
	w := rewire(parts)
	w.ignore(w.others(register.Echo))
}

func ownDeliveriesOnly(parts *stack.Parts) {
	w := rewire(parts)
	w.skip(w.others(register.Deliver))
}

func readyBeforeEcho(parts *stack.Parts) {
	w := rewire(parts)
	w.around(register.Ready, nil, w.buffer(ofKind(register.Echo)))
}

func echoAfterTest(parts *stack.Parts) {
	w := rewire(parts)
	w.around(register.Ready, w.buffer(ofKind(register.Echo)), nil)
}

func forgetEchoes(parts *stack.Parts) {
	w := rewire(parts)
	w.ignore(func(cell register.Cell) bool { return cell.Owner == w.Owner() && cell.Kind != register.Send })
}

func uncopiedDelivery(parts *stack.Parts) {
	w := rewire(parts)
	last := w.trackReads()
	w.buffer(func(cell register.Cell) bool {
		return cell.Kind == register.Deliver && last.Kind == register.Deliver && cell.Sender != w.Owner()
	})
}

func bufferedDelivery(parts *stack.Parts) {
	w := rewire(parts)
	w.passBegins = w.buffer(func(cell register.Cell) bool { return cell.Kind == register.Deliver && cell.Sender == w.Owner() })
}

func staleRead(parts *stack.Parts) {
	w := rewire(parts)
	read, cache := w.read, map[register.Cell][]byte{}
	w.read = func(cell register.Cell) []byte {
		value, cached := cache[cell]
		if delete(cache, cell); cached {
			return value
		}
		if value = read(cell); cell.Kind == register.Collected {
			cache[cell] = value
		}
		return value
	}
}

// reportBeforePublish tells the write before a report from others by what was read just before it.
func reportBeforePublish(parts *stack.Parts) {
	w := rewire(parts)
	last := w.trackReads()
	flush := w.buffer(func(cell register.Cell) bool {
		return cell.Kind == register.Collected && last.Kind != register.Collected && last.Kind != register.Saved
	})
	w.around(register.Send, nil, flush)
	w.passBegins = flush
}

func eraseBeforeSave(parts *stack.Parts) {
	w := rewire(parts)
	w.around(register.Send, nil, w.buffer(ofKind(register.Saved))) // send is erased last
}

func forgetfulRestart(parts *stack.Parts) {
	w := rewire(parts)
	w.ignore(func(cell register.Cell) bool { return cell.Owner == w.Owner() && cell.Kind == register.Send })
}

func leakEchoes(parts *stack.Parts) {
	w := rewire(parts)
	write := w.write
	w.write = func(cell register.Cell, value []byte) {
		if cell.Kind != register.Echo || value != nil {
			write(cell, value)
		}
	}
}
