package node

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"byzlin/impl/register"
	"byzlin/internal/traces/nodelog"
)

// stallLimit is how long a message of this node may lack a majority before that is trouble.
const stallLimit = 10 * time.Second

// stall follows the messages of one object for which this process needs the others. It goes by the process's
// own cells, so it does not depend on whether a call still waits, or on whether the node has restarted since.
type stall struct {
	mu      sync.Mutex
	pending map[uint64]message // by instance
}

type message struct {
	ts   uint64
	sent time.Time // or found, after a restart
}

// see takes one of the process's own cells. A message outside the instances waits for its certificate.
// One in an instance waits for the process's next message or the instance's end, since those need a majority too.
func (s *stall) see(cell register.Cell, value []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last, waits := s.pending[cell.Instance]
	switch {
	case cell.Kind == register.Send && len(value) >= 8:
		if ts := binary.BigEndian.Uint64(value); !waits || ts != last.ts {
			s.pending[cell.Instance] = message{ts, time.Now()}
		}
	case cell.Kind == register.Send,
		cell.Kind == register.Deliver && len(value) > 0 && cell.Instance == 0 && cell.Sender == cell.Owner && cell.TS == last.ts:
		delete(s.pending, cell.Instance)
	}
}

func (s *stall) longest() (waited time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.pending {
		waited = max(waited, time.Since(m.sent))
	}
	return waited
}

func (n *Node) stalled() error {
	for _, object := range nodelog.Objects {
		if waited := n.stalls[object].longest(); waited >= stallLimit {
			return fmt.Errorf("a message of this node on the %s object has lacked a majority for %v: are enough members running?", object, waited.Truncate(time.Second))
		}
	}
	return nil
}

// logStalls says when the node begins to lack a majority, and when it has one again.
func (n *Node) logStalls(ctx context.Context) {
	ticks := time.Tick(stallLimit / 10)
	for reported := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		switch err := n.stalled(); {
		case err != nil && !reported && n.store.Trouble() == nil:
			n.log.Warn(err.Error())
			reported = true
		case err == nil && reported:
			n.log.Info("a majority answers again")
			reported = false
		}
	}
}
