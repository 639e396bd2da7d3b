package history

import (
	"cmp"
	"math"
	"slices"

	"byzlin/internal/calls"
)

// payersModel is the asset transfer object with each Byzantine account by itself. A pool will not do for
// statements, which show who paid whom, in which order, and how many numbers are left for payments that nobody saw.
type payersModel struct {
	bank       transferModel
	statements *statements
	effort
	work *meter
	// script has, for each Byzantine sender and by number, the payments that it is known to make.
	script [][]calls.Payment
	// plenty is more numbers than a sender can find a use for.
	plenty uint64
	// incomplete is set once the search has left something out, after which it cannot reject.
	incomplete bool
}

// effort says how much a search with a payersModel tries.
type effort struct {
	width   int // the most states that it keeps for one set of calls
	detours int // the most payments before one call that the call does not need
	// hinted takes the items that the trace shows delivered for all that the Byzantine processes paid.
	hinted bool
	// freeNumbers lets any number of unseen payments share one number. Such a search can only reject.
	freeNumbers bool
}

// The work of one effort: so much, and so much more for each call.
const effortWork, effortCallWork = 80_000_000, 80_000

var efforts = []effort{
	{width: 8, detours: 0, hinted: true},
	{width: 64, detours: 2, hinted: true},
	{width: 8, detours: 0},
	{width: 16, detours: 1},
	{width: math.MaxInt, detours: math.MaxInt, freeNumbers: true},
	{width: 64, detours: 2},
	{width: 256, detours: 4},
	{width: math.MaxInt, detours: math.MaxInt},
}

// hasByzantineStatements reports whether a statement could list a Byzantine payment.
func (p problem) hasByzantineStatements() bool {
	return p.byzantine != 0 && slices.ContainsFunc(p.calls, func(c *call) bool { return c.name == calls.History })
}

// solveStatements tries one effort after another. The pool's searches allow too much here, so they can only reject.
func solveStatements(p problem, m *meter) (out outcome) {
	bank := newTransferModel(p)
	said := newStatements(p, bank.claims)
	for _, e := range efforts {
		if e.hinted && len(p.hints) == 0 {
			continue
		}
		if e.freeNumbers {
			if out = solveTransfers(p, m); out.answer == illegal {
				return out
			}
		}
		allowed := min(m.left, effortWork+effortCallWork*int64(len(p.calls)))
		share := newMeter(m.ctx, allowed)
		model := newPayersModel(bank, said, e, share)
		out = linearize(p, model, share)
		m.left -= allowed - share.left
		if out.answer == legal && !e.freeNumbers || out.answer == illegal && !model.incomplete {
			return out
		}
	}
	return outcome{gaveUp, out.stuck}
}

func newPayersModel(bank transferModel, said *statements, e effort, work *meter) *payersModel {
	m := &payersModel{bank: bank, statements: said, effort: e, work: work, script: slices.Clone(bank.shown), incomplete: e.hinted}
	// Between two payments or calls that are known, one payment to each other account does all that more could do.
	if !e.freeNumbers {
		m.plenty = uint64(bank.header.N * (len(bank.calls) + len(bank.claims) + 1))
	}
	for at, paid := range bank.hints {
		if e.hinted && bank.byzantine.has(at.sender) && bank.claims[at] == nil {
			m.script[at.sender] = append(slices.Clip(m.script[at.sender]), paid)
		}
	}
	for _, script := range m.script {
		slices.SortFunc(script, func(a, b calls.Payment) int { return cmp.Compare(a.Number, b.Number) })
	}
	return m
}

// accounts is a state of a payersModel. It is never changed in place.
type accounts struct {
	wealth
	used     []uint64 // for each sender, its last number
	scripted []int    // for each sender, how many payments of its script it has made
	spent    spent
	// guesses counts the unseen and the pending payments made. Both counts only steer a search that is narrow.
	guesses, detours int
}

func (m *payersModel) start() *accounts {
	size := m.bank.header.N + 1
	return &accounts{wealth: newWealth(m.bank.header.Balances), used: make([]uint64, size), scripted: make([]int, size), spent: noneSpent(len(m.bank.pending))}
}

func (a *accounts) using(sender int, number uint64) *accounts {
	next := *a
	next.used = slices.Clone(a.used)
	next.used[sender] = number
	return &next
}

// paying makes a payment whose number is the sender's next, or any later one for a Byzantine sender. It returns nil if the money is lacking.
func (a *accounts) paying(paid calls.Payment) *accounts {
	after, ok := a.wealth.paying(paid.From, paid.To, paid.Amount)
	if !ok {
		return nil
	}
	next := a.using(paid.From, paid.Number)
	next.wealth = after
	return next
}

// balanceDemands is what the result of a call says of single accounts, if it is no repeat.
func balanceDemands(c *call) (all []demand) {
	switch {
	case c.name == calls.Read:
		return []demand{{c.args.Account, c.balance, c.balance}}
	case c.name == calls.Transfer && c.ok:
		return []demand{{c.proc, c.args.Amount, boundless}}
	case c.name == calls.Transfer:
		return []demand{{c.proc, 0, c.args.Amount - 1}}
	}
	for i, balance := range c.balances {
		all = append(all, demand{i + 1, balance, balance})
	}
	return all
}

func (a *accounts) repeats(c *call) bool {
	return c.ok && c.args.Number > 0 && c.args.Number <= a.used[c.proc]
}

// lagging gives a sender that has yet to make a payment that the call's result needs, if there is one.
func (a *accounts) lagging(c *call) processes {
	for sender := 1; sender < len(a.used) && len(c.payments) > 0; sender++ {
		if c.lastListed(sender) > a.used[sender] {
			return processes(0).with(sender)
		}
	}
	if c.args.Number > a.used[c.proc]+1 {
		return processes(0).with(c.proc)
	}
	return 0
}

func (m *payersModel) step(from *accounts, c *call, now moment, _ *meter) (next []*accounts) {
	if !m.bank.possible(c) || m.statements.gapped[c] {
		return nil
	}
	before := &prelude{m, now, make([]allowance, len(from.used)), from.detours}
	for _, a := range before.prepare(from, func(a *accounts) need { return m.needOf(a, c) }, 0) {
		if after := before.apply(a, c); after != nil {
			next = append(next, after)
		}
	}
	return next
}

// apply makes the call with no payment before it. It returns nil if that fails.
func (p *prelude) apply(a *accounts, c *call) *accounts {
	switch paid := c.payment(); {
	case a.repeats(c):
		return a
	case a.lagging(c) != 0 || paid.Number > 0 && paid.Number <= a.used[c.proc]:
		return nil
	case c.ok:
		if paid.Number = a.used[c.proc] + 1; !p.permits(paid) {
			return nil
		}
		return a.paying(paid)
	}
	next := *a
	for _, d := range balanceDemands(c) {
		p.work.spend(len(next.extra))
		met, ok := next.meeting(d)
		if !ok {
			return nil
		}
		next.wealth = met
	}
	return &next
}

// needOf says which payments can help a call. With none, the call goes through in every spread of the money, or in none.
func (m *payersModel) needOf(a *accounts, c *call) need {
	if lagging := a.lagging(c); lagging != 0 {
		return need{from: lagging, urgent: true}
	} else if c.args.Number > 0 && c.args.Number <= a.used[c.proc] {
		return need{}
	}
	n := a.needFor(balanceDemands(c)...)
	if c.ok || c.args.Number > 0 { // a pending transfer could take the number first
		for i, p := range m.bank.pending {
			if p.from == c.proc && p.invoked < c.returned && m.live(a, i) {
				n.from = n.from.with(c.proc)
			}
		}
	}
	return n
}

func (m *payersModel) live(a *accounts, i int) bool {
	asked := m.bank.pending[i].asked
	return !a.spent.has(i) && (asked.Number == 0 || asked.Number > a.used[asked.From])
}

func (m *payersModel) eager(a *accounts, c *call) bool { return m.needOf(a, c) == need{} }

func (*payersModel) rivalry(change, observation *call) rivalry {
	account := observation.args.Account
	if observation.name == calls.Transfer {
		account = observation.proc
	}
	if observation.name == calls.Balances || account == change.proc || account == change.args.To {
		return mayPrecede
	}
	return indifferent
}

func (m *payersModel) covers(a, b *accounts) bool {
	if !slices.Equal(a.scripted, b.scripted) || !slices.Equal(a.spent, b.spent) {
		return false
	}
	for sender, used := range a.used {
		if used > b.used[sender] || used < b.used[sender] && !m.bank.byzantine.has(sender) {
			return false
		}
	}
	return a.includes(b.wealth, m.work)
}

func (m *payersModel) narrow(all, news []*accounts) ([]*accounts, []*accounts) {
	if len(all) <= m.width {
		return all, news
	}
	m.incomplete = true
	slices.SortStableFunc(all, func(a, b *accounts) int { return a.guesses - b.guesses })
	all = all[:m.width]
	return all, slices.DeleteFunc(news, func(a *accounts) bool { return !slices.Contains(all, a) })
}
