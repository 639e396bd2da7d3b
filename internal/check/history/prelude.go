package history

import (
	"cmp"
	"math"
	"slices"

	"byzlin/internal/calls"
)

// prelude finds the Byzantine and the pending payments that are worth making just before a call.
//
// To put such a payment off loses nothing, unless the call depends on it. So a prelude makes only the payments that help
// the call, each after those that it depends on in turn: the earlier ones of its sender, and those that fund it.
type prelude struct {
	*payersModel
	now        moment
	allowances []allowance // by account, once they are asked for
	oldDetours int
}

// need says which payments can help: those into some accounts, those out of some, and any known payment from some.
type need struct {
	into, outOf, from processes
	urgent            bool  // nothing will do without one of them
	lack              int64 // of an urgent need for money
}

func (w wealth) needFor(demands ...demand) (n need) {
	for _, d := range demands {
		least, most, account := w.least[d.account], w.most(d.account), processes(0).with(d.account)
		switch {
		case most < d.floor:
			return need{into: account, urgent: true, lack: d.floor - most}
		case least > d.ceiling:
			return need{outOf: account, urgent: true}
		}
		if least < d.floor {
			n.into |= account
		}
		if most > d.ceiling {
			n.outOf |= account
		}
	}
	return n
}

// move is a payment that a sender can make next.
type move struct {
	calls.Payment     // of an unseen one, only From and Number
	pending       int // its index, or -1
	payees        processes
	unseen        bool
	free          bool // it is unseen, pays all its payees, and uses no number
}

func (n need) isHelpedBy(m move) bool {
	return n.into&m.payees != 0 || n.outOf.has(m.From) || n.from.has(m.From) && !m.unseen
}

// isDetour reports whether a search that is narrow should count a move as one that is not needed.
// A free move loses nothing, and is let off unless it is made only to fund another.
func (m move) isDetour(n need, funding bool) bool {
	if m.free && !funding {
		return false
	} else if n.isHelpedBy(m) {
		return !n.urgent
	}
	return m.unseen || m.pending >= 0
}

// prepare returns a, and the states after more and more payments that help. The busy senders make none.
func (p *prelude) prepare(a *accounts, needOf func(*accounts) need, busy processes) []*accounts {
	found := []*accounts{a}
	for i := 0; i < len(found) && !p.work.exhausted(); i++ {
		n := needOf(found[i])
		for sender := 1; sender < len(a.used) && n != (need{}); sender++ {
			if !busy.has(sender) {
				found = p.addNews(found, p.help(found[i], sender, n, busy.with(sender))...)
			}
		}
	}
	return found
}

// help has a sender pay on until one of its payments helps.
func (p *prelude) help(a *accounts, sender int, n need, busy processes) (helped []*accounts) {
	queue := []*accounts{a}
	for i := 0; i < len(queue) && !p.work.exhausted(); i++ {
		p.work.spend(stateWork)
		moves := p.moves(queue[i], sender)
		if !slices.ContainsFunc(moves, n.isHelpedBy) && (len(moves) == 0 || !p.mayHelpLater(queue[i], sender, n)) {
			continue
		}
		for _, m := range moves {
			from, helps := *queue[i], n.isHelpedBy(m)
			if m.isDetour(n, busy.count() > 1) {
				from.detours++
			}
			if from.detours-p.oldDetours > p.detours {
				p.incomplete = true
				continue
			}
			for _, funded := range p.prepare(&from, func(a *accounts) need { return a.fundsFor(m, n) }, busy) {
				if next := p.make(funded, m); next != nil && helps {
					helped = append(helped, next)
				} else if next != nil {
					queue = p.addNews(queue, next)
				}
			}
		}
	}
	return helped
}

// fundsFor is the need of a move that is made for the sake of another need. An unseen payment can always use more.
func (w wealth) fundsFor(m move, aim need) need {
	if !m.unseen {
		return w.needFor(demand{m.From, m.Amount, boundless})
	}
	return need{into: processes(0).with(m.From), urgent: aim.into&m.payees != 0 && w.most(m.From) < aim.lack}
}

func (p *prelude) addNews(found []*accounts, news ...*accounts) []*accounts {
	for _, next := range news {
		if p.work.spend(len(found)); len(found)/8 > p.width {
			p.incomplete = true
		} else if !slices.ContainsFunc(found, func(old *accounts) bool { return p.covers(old, next) }) {
			found = append(found, next)
		}
	}
	return found
}

func (p *prelude) allowance(account int) allowance {
	if p.allowances[account].unseen == nil {
		p.allowances[account] = p.statements.allowance(account, p.now)
	}
	return p.allowances[account]
}

// permits reports whether no result contradicts a payment that is made now.
func (p *prelude) permits(paid calls.Payment) bool {
	own, payees := p.allowance(paid.From), p.allowance(paid.To)
	claimed := p.bank.claims[place{paid.From, paid.Number}]
	if claimed == nil {
		return paid.Number <= min(own.unseen[paid.From], payees.unseen[paid.From])
	}
	return !claimed.contradicted && claimed.to == paid.To && claimed.amount == paid.Amount && paid.Amount >= 0 &&
		paid.Number <= min(own.shown[paid.From], payees.shown[paid.From])
}

// unseenPayees gives those whom a Byzantine sender can pay under a number that no result shows, since the statements to come skip it.
func (p *prelude) unseenPayees(sender int, number uint64) (payees processes) {
	for to := 1; to < len(p.allowances) && !p.hinted && number <= p.allowance(sender).unseen[sender]; to++ {
		if to != sender && number <= p.allowance(to).unseen[sender] {
			payees = payees.with(to)
		}
	}
	return payees
}

// moves lists what a sender can pay next, if it has the money.
func (p *prelude) moves(a *accounts, sender int) (moves []move) {
	known := func(paid calls.Payment, pending int) {
		if p.permits(paid) {
			moves = append(moves, move{Payment: paid, pending: pending, payees: processes(0).with(paid.To)})
		}
	}
	next := calls.Payment{From: sender, Number: a.used[sender] + 1}
	if !p.bank.byzantine.has(sender) {
		for i, pending := range p.bank.pending {
			if paid := pending.asked; pending.from == sender && p.available(a, i) {
				if paid.Number = cmp.Or(paid.Number, next.Number); paid.Number == next.Number {
					known(paid, i)
				}
			}
		}
		return moves
	}
	script := p.script[sender][a.scripted[sender]:]
	if len(script) > 0 {
		known(script[0], -1)
	}
	payees := p.unseenPayees(sender, next.Number)
	switch {
	case payees == 0 || a.used[sender] == math.MaxUint64 || len(script) > 0 && script[0].Number == next.Number:
	case p.statements.hasRoom(sender, a.used[sender], p.plenty) && a.canLeak(sender, payees):
		moves = append(moves, move{next, -1, payees, true, true})
	default:
		for to := range payees.all() {
			moves = append(moves, move{next, -1, processes(0).with(to), true, false})
		}
	}
	return moves
}

func (p *prelude) available(a *accounts, i int) bool {
	pending := &p.bank.pending[i]
	return p.now.hasBegun(pending.from, pending.invoked) && p.live(a, i) && (pending.twin < 0 || a.spent.has(pending.twin))
}

// mayHelpLater reports whether a payment that helps can follow those that the sender can make next.
func (p *prelude) mayHelpLater(a *accounts, sender int, n need) bool {
	for i, pending := range p.bank.pending {
		if pending.from == sender && n.into.has(pending.asked.To) && p.available(a, i) {
			return true
		}
	}
	for _, paid := range p.script[sender][a.scripted[sender]:] {
		if p.work.spend(1); !p.permits(paid) {
			break
		} else if n.into.has(paid.To) || n.into&p.unseenPayees(sender, paid.Number) != 0 {
			return true
		}
	}
	return false
}

// make returns nil if the move cannot be made.
func (p *prelude) make(a *accounts, m move) (next *accounts) {
	p.work.spend(4 * (stateWork + len(a.extra)))
	if m.unseen {
		if next = new(*a); !m.free {
			next = a.using(m.From, m.Number)
			next.guesses++
		}
		p.incomplete = p.incomplete || !a.canLeak(m.From, m.payees)
		next.wealth = a.settling(m.From, m.payees).leaking(m.From, m.payees)
	} else if next = a.paying(m.Payment); next != nil && m.pending >= 0 {
		next.spent, next.guesses = a.spent.with(m.pending), a.guesses+1
	} else if next != nil {
		next.scripted = slices.Clone(a.scripted)
		next.scripted[m.From]++
	}
	return next
}
