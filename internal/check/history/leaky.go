package history

import (
	"slices"
	"sort"
)

// leakyModel allows more than the asset transfer object does, and has no choices to search.
// An account may lose any amount up to the sum of its pending transfers, and the pool may count on
// that money from the start. So a history that it finds illegal is illegal.
type leakyModel struct {
	transferModel
	owed [][]int64 // for each number of pending transfers, their sum for each account; for the pool, for all
}

type leakyState struct {
	balances, leaked []int64
}

func newLeakyModel(bank transferModel) model[leakyState] {
	bank.loneCheat = false
	m := &leakyModel{bank, [][]int64{make([]int64, bank.header.N+1)}}
	for i, p := range bank.pending {
		sums := slices.Clone(m.owed[i])
		sums[p.from] += p.amount
		sums[pool] += p.amount
		m.owed = append(m.owed, sums)
	}
	return m
}

func (m *leakyModel) start() leakyState {
	return leakyState{m.initialBalances(), make([]int64, m.header.N+1)}
}

func (m *leakyModel) step(from leakyState, c *call, now moment, _ *meter) []leakyState {
	if !m.possible(c) {
		return nil
	}
	owed := m.owed[sort.Search(len(m.pending), func(i int) bool { return m.pending[i].invoked > now.line })]
	s := leakyState{slices.Clone(from.balances), slices.Clone(from.leaked)}
	for d := range m.demands(c) {
		if have := s.balances[d.account]; d.account != pool {
			s.balances[d.account] = min(max(have, d.floor), d.ceiling)
			s.balances[pool] -= max(s.balances[d.account]-have, 0)
			s.leaked[d.account] += max(have-s.balances[d.account], 0)
			d.floor = 0
		}
		if s.leaked[d.account] > owed[d.account] || s.balances[pool]+owed[pool] < d.floor {
			return nil
		}
	}
	if c.ok {
		s.balances[c.proc] -= c.args.Amount
		s.balances[m.account(c.args.To)] += c.args.Amount
	}
	return []leakyState{s}
}

func (m *leakyModel) eager(s leakyState, c *call) bool {
	for d := range m.demands(c) {
		if have := s.balances[d.account]; have < d.floor || have > d.ceiling {
			return false
		}
	}
	return true
}

func (*leakyModel) covers(a, b leakyState) bool {
	for account := pool + 1; account < len(a.balances); account++ {
		if more := b.leaked[account] - a.leaked[account]; more < 0 || a.balances[account]-more > b.balances[account] {
			return false
		}
	}
	return true
}
