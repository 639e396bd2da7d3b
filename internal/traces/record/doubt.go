package record

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"byzlin/impl/register"
)

const settleTimeout = 5 * time.Second

// doubt is a write that returned an error, which the store may have applied all the same. If it did, its line comes
// before the first read that finds it, or before its process's next step: nobody can tell that from where it really was.
//
// The methods in this file need the recorder's lock.
type doubt struct {
	write Step
	later []Step // the process's lines since, such as its restart
}

// notice settles a write whose value another process has read.
func (r *Recorder) notice(cell register.Cell, data []byte) {
	if d := r.doubts[cell.Owner]; d != nil && d.write.Cell == cell && bytes.Equal(d.write.Data, data) {
		r.add(d.write)
		r.release(cell.Owner)
	}
}

// settle reads the cell of a process's write in doubt, if it has one.
func (r *Recorder) settle(ctx context.Context, process int, h register.Handle) error {
	d := r.doubts[process]
	if d == nil {
		return nil
	}
	held := make([][]byte, 1)
	if err := h.Read(ctx, []register.Cell{d.write.Cell}, held); err != nil {
		return err
	}
	r.notice(d.write.Cell, held[0])
	r.release(process)
	return nil
}

func (r *Recorder) release(process int) {
	if d := r.doubts[process]; d != nil {
		for _, step := range d.later {
			r.add(step)
		}
		delete(r.doubts, process)
	}
}

// settleAll is for the end of the trace. A process may have lost its store for good, so any other's handle will do.
func (r *Recorder) settleAll() (gaps error) {
	for _, process := range slices.Sorted(maps.Keys(r.doubts)) {
		var err error
		for _, reader := range slices.Sorted(maps.Keys(r.handles)) {
			ctx, cancel := context.WithTimeout(context.Background(), settleTimeout)
			err = r.settle(ctx, process, r.handles[reader])
			cancel()
		}
		if err != nil {
			gaps = errors.Join(gaps, fmt.Errorf("a write of process %d failed, and may be missing: %w", process, err))
			r.release(process)
		}
	}
	return gaps
}
