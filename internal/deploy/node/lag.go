package node

import (
	"context"
	"slices"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// maxRecent bounds the timestamps that are kept for each sender of the broadcast object.
const maxRecent = 1024

// lag finds how far each member is behind this process on one object. It goes by
// cells that the algorithms need anyway, so it works for members of every release.
type lag struct {
	scope wire.Scope
	self  int

	mu        sync.Mutex
	sent      []sequence // by sender, from index 1
	instances []uint64   // by member: the newest in which it has sent, or which it has saved
}

// sequence is the messages of one sender that this process has echoed or delivered.
type sequence struct {
	length uint64
	stamps []uint64 // of the broadcast object's last messages; in a log, message k has timestamp k
}

func (s sequence) stamp(k uint64) uint64 {
	if s.stamps == nil {
		return k
	}
	return s.stamps[k-1]
}

func newLag(scope wire.Scope, self int) *lag {
	n := scope.Group.N()
	return &lag{scope: scope, self: self, sent: make([]sequence, n+1), instances: make([]uint64, n+1)}
}

func (l *lag) see(cell register.Cell, value []byte) {
	if len(value) == 0 {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	switch reached := &l.instances[cell.Owner]; {
	case cell.Kind == register.Saved:
		*reached = max(*reached, wire.ClaimedInstance(value))
	case cell.Kind == register.Send:
		*reached = max(*reached, cell.Instance)
	case cell.Owner != l.self || cell.Instance != 0 || cell.Kind != register.Echo && cell.Kind != register.Deliver:
	case l.scope.Kind != wire.Broadcast:
		l.sent[cell.Sender].length = max(l.sent[cell.Sender].length, cell.TS)
	case !slices.Contains(l.sent[cell.Sender].stamps, cell.TS):
		stamps := append(l.sent[cell.Sender].stamps, cell.TS)
		stamps = stamps[max(0, len(stamps)-maxRecent):]
		l.sent[cell.Sender] = sequence{uint64(len(stamps)), stamps}
	}
}

// instancesBehind counts the snapshot instances that this process has reached and a member has not.
func (l *lag) instancesBehind(member int) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.instances[l.self] - min(l.instances[l.self], l.instances[member])
}

// search looks for the newest message of a sender that a member has echoed or delivered. It starts at the end, where that usually is.
type search struct {
	member, sender   int
	has, lacks, step uint64 // the answer is at least has, and below lacks
}

func (s *search) probe() uint64 { return s.lacks - min(s.step, (s.lacks-s.has)/2) }

// messagesBehind counts for each member, from index 1, the messages that this process has after the member's newest.
func (l *lag) messagesBehind(ctx context.Context, filled func(context.Context, []register.Cell) ([]bool, error)) ([]uint64, error) {
	l.mu.Lock()
	sent := slices.Clone(l.sent) // whose stamps are only appended to
	l.mu.Unlock()
	var open []*search
	for member := 1; member < len(sent); member++ {
		for sender := 1; member != l.self && sender < len(sent); sender++ {
			open = append(open, &search{member, sender, 0, sent[sender].length + 1, 1})
		}
	}
	all := slices.Clone(open)
	for {
		if open = slices.DeleteFunc(open, func(s *search) bool { return s.lacks-s.has == 1 }); len(open) == 0 {
			break
		}
		var cells []register.Cell
		for _, s := range open {
			for _, kind := range []register.Kind{register.Echo, register.Deliver} {
				cells = append(cells, register.Cell{Owner: s.member, Object: l.scope.Name, Kind: kind, Sender: s.sender, TS: sent[s.sender].stamp(s.probe())})
			}
		}
		found, err := filled(ctx, cells)
		if err != nil {
			return nil, err
		}
		for i, s := range open {
			if found[2*i] || found[2*i+1] {
				s.has = s.probe()
			} else {
				s.lacks, s.step = s.probe(), 2*s.step
			}
		}
	}
	behind := make([]uint64, len(sent))
	for _, s := range all {
		behind[s.member] += sent[s.sender].length - s.has
	}
	return behind, nil
}
