package history

import "slices"

// A Byzantine process can update its cell just before each snapshot, but no update writes null.
// So all that counts of such a cell is whether it was written.
const (
	written text = -1
	unknown text = -2 // at the start of a piece of a history
)

type cells struct {
	values []text // from process 1
	spent  spent
}

// update is a value in the cell of a process.
type update struct {
	proc  int
	value text
}

type snapshotModel struct {
	problem
	pending   []*call
	pendingOf map[update][]int // indexes into pending
	invokedAt map[update][]int // the lines of the updates that returned
	replaces  map[*call]text   // the value of the process's previous update that returned
}

func newSnapshotModel(p problem) model[cells] {
	m := &snapshotModel{p, p.pendingCalls(), map[update][]int{}, map[update][]int{}, map[*call]text{}}
	for i, c := range m.pending {
		u := update{c.proc, c.input[0]}
		m.pendingOf[u] = append(m.pendingOf[u], i)
	}
	latest := m.start().values
	for _, c := range p.calls {
		if !c.observes() && !c.pending() {
			u := update{c.proc, c.input[0]}
			m.invokedAt[u] = append(m.invokedAt[u], c.invoked)
			m.replaces[c], latest[c.proc-1] = latest[c.proc-1], u.value
		}
	}
	return m
}

func (m *snapshotModel) start() cells {
	s := cells{make([]text, m.header.N), noneSpent(len(m.pending))}
	for i := range s.values {
		if m.anyStart && !m.byzantine.has(i+1) {
			s.values[i] = unknown
		}
	}
	return s
}

// shown is what counts of a cell in the result of a snapshot.
func (m *snapshotModel) shown(snapshot *call, proc int) text {
	if value := snapshot.output[proc-1]; value == null || !m.byzantine.has(proc) {
		return value
	}
	return written
}

func (m *snapshotModel) step(s cells, c *call, now moment, _ *meter) []cells {
	s.values = slices.Clone(s.values)
	if !c.observes() {
		s.values[c.proc-1] = c.input[0]
		return []cells{s}
	}
	for i, held := range s.values {
		shown := m.shown(c, i+1)
		s.values[i] = shown
		if shown == held || shown == written || held == unknown {
			continue
		}
		// Only a pending update can have changed the cell. Equal ones are used oldest first.
		equal := m.pendingOf[update{i + 1, shown}]
		oldest := slices.IndexFunc(equal, func(k int) bool { return !s.spent.has(k) })
		if oldest < 0 || !now.hasBegun(i+1, m.pending[equal[oldest]].invoked) {
			return nil
		}
		s.spent = s.spent.with(equal[oldest])
	}
	return []cells{s}
}

func (m *snapshotModel) eager(s cells, c *call) bool {
	for i := range c.output {
		if m.shown(c, i+1) != s.values[i] {
			return false
		}
	}
	return true
}

func (m *snapshotModel) rivalry(change, snapshot *call) rivalry {
	shown := update{change.proc, snapshot.output[change.proc-1]}
	if shown.value == change.input[0] {
		return indifferent
	}
	if len(m.pendingOf[shown]) > 0 {
		return mayPrecede
	}
	lines := m.invokedAt[shown]
	if again, _ := slices.BinarySearch(lines, change.invoked); again == len(lines) || lines[again] > snapshot.returned {
		return mustPrecede
	}
	if old := m.replaces[change]; old == shown.value || old == unknown {
		return mayPrecede
	}
	return indifferent
}

func (*snapshotModel) covers(a, b cells) bool {
	return a.spent.within(b.spent) && slices.Equal(a.values, b.values)
}
