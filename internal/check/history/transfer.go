package history

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"slices"

	"byzlin/internal/calls"
)

// rigour says which pending transfers a search tries. Choosing among them is a subset sum, so
// two cheaper searches go before the exact one, and each can settle one of the two answers.
type rigour int

const (
	// cautious tries the transfers that bring a balance nearer to a result. Its "legal" is final.
	cautious rigour = iota
	// onCredit lets a pending transfer overdraw, so that their order no longer matters and those
	// same few are all that need trying. Its "illegal" is final.
	onCredit
	// exact tries all, in every order.
	exact
)

// solveTransfers runs the searches from the cheapest on, until one has the last word.
func solveTransfers(p problem, m *meter) outcome {
	bank := newTransferModel(p)
	loose := bank // for the searches that allow too much
	if bank.receipts != nil {
		loose = newTransferModel(p.unnumbered())
	}
	// Money on credit can add up to more than there is.
	if len(bank.pending) == 0 || bank.total > math.MaxInt64/4/int64(max(len(bank.pending), len(loose.pending))) {
		return linearize(p, bank.with(exact), m)
	}
	for width := firstWidth; width <= lastWidth; width *= 8 {
		narrow := &beam{transferModel: bank, width: width}
		if out := linearize(p, narrow, m); out.answer == legal {
			return out
		}
		if width == firstWidth {
			if out := linearize(loose.problem, newLeakyModel(loose), m); out.answer == illegal {
				return out
			}
		}
		if !narrow.dropped {
			break
		}
	}
	if out := linearize(loose.problem, loose.with(onCredit), m); out.answer == illegal || out.answer == gaveUp && bank.receipts == nil {
		return out
	}
	return linearize(p, bank.with(exact), m)
}

const firstWidth, lastWidth = 4, 256

// beam is the cautious search, cut down to the states that have used up the least.
type beam struct {
	transferModel
	width   int
	dropped bool
}

func (b *beam) step(from *ledger, c *call, now moment, work *meter) []*ledger {
	next, all := b.successors(from, c, now, work, 8*b.width)
	b.dropped = b.dropped || !all
	return next
}

func (b *beam) narrow(all, news []*ledger) ([]*ledger, []*ledger) {
	if len(all) <= b.width {
		return all, news
	}
	b.dropped = true
	slices.SortStableFunc(all, func(x, y *ledger) int {
		return cmp.Or(cmp.Compare(x.cost, y.cost), cmp.Compare(y.balances[pool], x.balances[pool]))
	})
	all = all[:b.width]
	return all, slices.DeleteFunc(news, func(l *ledger) bool { return !slices.Contains(all, l) })
}

// payment is a pending transfer between accounts of a ledger.
type payment struct {
	from, to int
	amount   int64
	asked    calls.Payment // only if numbers count
	invoked  int
	twin     int // the latest earlier payment that is the same, or -1
}

type transferModel struct {
	problem
	*receipts // nil unless a result depends on the numbers of payments
	rigour    rigour
	total     int64
	pending   []payment
	// loneCheat is true if there is one Byzantine account, whose balance is then the whole pool.
	loneCheat bool
}

func newTransferModel(p problem) transferModel {
	m := transferModel{problem: p, loneCheat: bits.OnesCount64(uint64(p.byzantine)) == 1}
	for _, balance := range p.header.Balances {
		m.total += balance
	}
	if p.numbered() {
		m.receipts = newReceipts(p)
	}
	latest := map[payment]int{}
	for _, c := range p.pendingCalls() {
		kind := payment{from: c.proc, to: m.account(c.args.To), amount: c.args.Amount}
		if m.receipts != nil { // even one that moves nothing uses a number
			kind.asked = c.payment()
		}
		if (m.receipts != nil || kind.from != kind.to && kind.amount > 0) && kind.amount <= m.total {
			m.pending = append(m.pending, payment{kind.from, kind.to, kind.amount, kind.asked, c.invoked, latest[kind] - 1})
			latest[kind] = len(m.pending)
		}
	}
	return m
}

func (m transferModel) with(r rigour) model[*ledger] {
	m.rigour = r
	return &m
}

func (m *transferModel) account(proc int) int {
	if m.byzantine.has(proc) {
		return pool
	}
	return proc
}

// demand bounds the balance of an account before a call.
type demand struct {
	account        int
	floor, ceiling int64
}

// demands yields what the call's result says of the balances, if it is no repeat.
func (m *transferModel) demands(c *call) iter.Seq[demand] {
	return func(yield func(demand) bool) {
		switch {
		case c.name == calls.History:
		case c.name == calls.Balances: // the pool has the rest
			for i, balance := range c.balances {
				if !m.byzantine.has(i+1) && !yield(demand{i + 1, balance, balance}) {
					return
				}
			}
		case c.name == calls.Read && m.account(c.args.Account) == pool && !m.loneCheat:
			yield(demand{pool, c.balance, boundless})
		case c.name == calls.Read:
			yield(demand{m.account(c.args.Account), c.balance, c.balance})
		case c.ok:
			yield(demand{c.proc, c.args.Amount, boundless})
		default:
			yield(demand{c.proc, math.MinInt64, c.args.Amount - 1})
		}
	}
}

func (m *transferModel) initialBalances() []int64 {
	balances := make([]int64, m.header.N+1)
	if m.anyStart {
		balances[pool] = m.total
		return balances
	}
	for i, balance := range m.header.Balances {
		balances[m.account(i+1)] += balance
	}
	return balances
}

func (m *transferModel) start() *ledger {
	l := &ledger{balances: m.initialBalances(), spent: noneSpent(len(m.pending))}
	if m.receipts != nil {
		l.books = newBooks(m.header.Balances)
	}
	if m.anyStart && m.byzantine == 0 {
		l.scatter(m.total, m.byzantine)
	}
	return l
}

// apply makes the call with the help of Byzantine payments alone. It returns nil if that fails.
func (m *transferModel) apply(l ledger, c *call) *ledger {
	switch {
	case c.name == calls.History:
		return m.applyHistory(l, c)
	case l.books.repeats(c):
		return new(l)
	case c.ok && l.books != nil:
		if l.books = m.enter(l.books, c.payment()); l.books == nil {
			return nil
		}
	case c.args.Number > 0 && c.args.Number != l.books.next(c.proc):
		return nil
	}
	for d := range m.demands(c) {
		if !m.meet(&l, d) {
			return nil
		}
	}
	if c.ok {
		l.move(c.proc, m.account(c.args.To), c.args.Amount)
	}
	return new(l)
}

func (m *transferModel) meet(l *ledger, d demand) bool {
	have := l.balances[d.account]
	if d.account == pool {
		return have >= d.floor && (have <= d.ceiling || l.scatter(have-d.ceiling, m.byzantine))
	}
	return have <= d.ceiling && l.raise(d.account, d.floor) && (d.ceiling == boundless || l.limit(d.account, d.ceiling))
}

// possible rules out the results that no state gives.
func (m *transferModel) possible(c *call) bool {
	for d := range m.demands(c) {
		if d.ceiling < 0 || d.floor > m.total {
			return false
		}
	}
	rest := m.total
	for _, balance := range c.balances {
		if balance < 0 || balance > rest {
			return false
		}
		rest -= balance
	}
	return c.balance >= 0 && (c.name != calls.Balances || rest == 0) && m.listsOnlyItsOwn(c)
}

func (m *transferModel) eager(l *ledger, c *call) bool {
	if l.books.repeats(c) {
		return true
	}
	for d := range m.demands(c) {
		if have := l.balances[d.account]; have < d.floor || have+l.mayHaveGot(d.account) > d.ceiling {
			return false
		}
	}
	if c.ok && m.rigour == exact {
		// The money may be needed for a pending transfer that comes back before the call takes effect.
		spare := l.balances[c.proc] - c.args.Amount
		for i, p := range m.pending {
			if p.from == c.proc && p.invoked < c.returned && m.live(l, i) {
				if spare -= p.amount; spare < 0 {
					return false
				}
			}
		}
	}
	return l.books == nil || m.eagerByNumbers(l, c)
}

func (m *transferModel) rivalry(change, observation *call) rivalry {
	if account := observation.args.Account; observation.name == calls.History && (account == change.proc || account == change.args.To) {
		return mayPrecede
	}
	for d := range m.demands(observation) {
		if d.account == change.proc || d.account == m.account(change.args.To) && (d.ceiling != boundless || d.account != pool) {
			return mayPrecede
		}
	}
	return indifferent
}

func (m *transferModel) step(from *ledger, c *call, now moment, work *meter) []*ledger {
	next, _ := m.successors(from, c, now, work, math.MaxInt)
	return next
}

// successors tries the call after each of at most so many sets of pending transfers, small sets first.
func (m *transferModel) successors(from *ledger, c *call, now moment, work *meter, sets int) (next []*ledger, all bool) {
	if !m.possible(c) {
		return nil, true
	}
	var seen map[uint64][]*ledger
	queue := []*ledger{from}
	for ; len(queue) > 0 && sets > 0 && !work.exhausted(); queue, sets = queue[1:], sets-1 {
		l := queue[0]
		after := m.apply(*l, c)
		if after != nil {
			next = append(next, after)
		}
		if len(m.pending) == 0 || len(queue) > sets || m.eager(l, c) {
			continue
		}
		payers, payees := m.helpers(l, c, after != nil, now)
		work.spend(len(m.pending))
		for i, p := range m.pending {
			if !payers.has(p.from) && !payees.has(p.to) || !m.available(l, i, now) {
				continue
			}
			work.spend(stateWork)
			if paid := *l; m.pay(&paid, i) && isNew(&seen, &paid) {
				queue = append(queue, &paid)
			}
		}
	}
	return next, len(queue) == 0
}

// live reports whether a pending transfer may still take effect.
func (m *transferModel) live(l *ledger, i int) bool {
	p := &m.pending[i]
	return !l.spent.has(i) && (p.asked.Number == 0 || p.asked.Number >= l.books.next(p.from))
}

func (m *transferModel) available(l *ledger, i int, now moment) bool {
	p := &m.pending[i]
	return now.hasBegun(p.from, p.invoked) && m.live(l, i) && (p.twin < 0 || l.spent.has(p.twin))
}

// helpers gives the accounts whose pending transfers, out and in, are worth making before the call.
func (m *transferModel) helpers(l *ledger, c *call, applies bool, now moment) (payers, payees processes) {
	if m.rigour == exact {
		return ^payers, ^payees
	}
	for d := range m.demands(c) {
		have := l.balances[d.account]
		if d.account != pool && have+l.mayHaveGot(d.account) > d.ceiling {
			payers = payers.with(d.account)
		}
		if have < d.floor {
			if payees = payees.with(d.account); !applies {
				payees = payees.with(pool)
			}
		}
	}
	if l.books != nil && !applies {
		if payers |= m.lagging(l.books, c); c.name == calls.Transfer {
			payers = payers.with(c.proc)
		} else if c.name == calls.History {
			payees = payees.with(pool)
		}
	}
	// A helper that lacks the money may get it from another.
	for known := ^payees; m.rigour == cautious && known != payees; {
		known = payees
		for i, p := range m.pending {
			if lack := p.amount - l.balances[p.from]; lack > 0 && (payers.has(p.from) || payees.has(p.to)) && m.available(l, i, now) {
				if payees = payees.with(p.from); lack > l.balances[pool] {
					payees = payees.with(pool)
				}
			}
		}
	}
	return payers, payees
}

// pay lets a pending transfer take effect.
func (m *transferModel) pay(l *ledger, i int) bool {
	p := &m.pending[i]
	if m.rigour != onCredit && !l.raise(p.from, p.amount) {
		return false
	}
	if l.books != nil {
		if l.books = m.enter(l.books, p.asked); l.books == nil {
			return false
		}
	}
	l.move(p.from, p.to, p.amount)
	l.spent, l.cost = l.spent.with(i), l.cost+p.amount
	return true
}

func isNew(seen *map[uint64][]*ledger, l *ledger) bool {
	if *seen == nil {
		*seen = map[uint64][]*ledger{}
	}
	var key uint64
	for _, word := range l.spent {
		key = key*31 + word
	}
	if slices.ContainsFunc((*seen)[key], func(old *ledger) bool { return slices.Equal(old.spent, l.spent) && old.paysUpTo(l) }) {
		return false
	}
	(*seen)[key] = append((*seen)[key], l)
	return true
}

func (m *transferModel) covers(a, b *ledger) bool {
	if !a.spent.within(b.spent) {
		return false
	} else if a.paysUpTo(b) {
		return true
	}
	caughtUp := *a
	for i := range b.spent.beyond(a.spent) {
		if !m.pay(&caughtUp, i) {
			return false
		}
	}
	return caughtUp.paysUpTo(b)
}
