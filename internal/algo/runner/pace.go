package runner

import (
	"runtime"
	"time"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Any write wakes a process, and a Byzantine member can write without end. So passes and looks that find nothing slow down.
const (
	eagerPasses = 64
	restFor     = time.Millisecond
)

// pace counts the passes since the process last made or checked a signature.
type pace struct {
	signatures int64
	fruitless  int
}

// rest is called after each pass. It gives a time to wait for in place of a change, or nil.
func (p *pace) rest(counts *wire.Counts, changed <-chan struct{}) <-chan time.Time {
	if now := counts.Signings.Load() + counts.Verifications.Load(); now != p.signatures {
		*p = pace{signatures: now}
		return nil
	}
	if p.fruitless++; !process.IsClosed(changed) {
		return nil
	}
	if p.fruitless > eagerPasses {
		return time.After(restFor)
	}
	runtime.Gosched() // or it would keep its core from the processes that have work
	return nil
}
