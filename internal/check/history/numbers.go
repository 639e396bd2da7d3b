package history

import (
	"cmp"
	"math"
	"slices"

	"byzlin/internal/calls"
)

// place is a payment's number among those of its sender.
type place struct {
	sender int
	number uint64
}

// receipts holds what the results say of each place. A payment never changes, so a search need not
// remember what it put there: it refuses at once what any result, early or late, contradicts.
type receipts struct {
	claims map[place]*claim
	// shown lists, for each Byzantine sender and by number, the payments that some history has.
	shown [][]calls.Payment
	// watched holds the accounts of which there is a history.
	watched processes
}

type claim struct {
	to           int
	amount       int64
	contradicted bool
	// follows gives, for an account, the highest number that the sender's previous payment from or to it can have.
	follows map[int]uint64
}

// books is the part of a ledger that only numbers and histories look at. It is never changed in place.
type books struct {
	made []int      // for each sender, its payments; of a Byzantine one, those that are shown
	last [][]uint64 // for each sender, the number of its last such payment from or to each watched account
	// known is each correct balance, leaving out the Byzantine payments that are not shown.
	known []int64
}

// lost is a known balance that has fallen too low to count.
const lost = math.MinInt64

// numbered reports whether any result depends on the numbers of payments.
func (p problem) numbered() bool {
	return slices.ContainsFunc(p.calls, func(c *call) bool { return c.args.Number > 0 || c.name == calls.History })
}

func newReceipts(p problem) *receipts {
	r := &receipts{claims: map[place]*claim{}, shown: make([][]calls.Payment, p.header.N+1)}
	note := func(paid calls.Payment) *claim {
		at := place{paid.From, paid.Number}
		known := r.claims[at]
		if known == nil {
			known = &claim{to: paid.To, amount: paid.Amount, follows: map[int]uint64{}}
			if r.claims[at] = known; p.byzantine.has(paid.From) {
				r.shown[paid.From] = append(r.shown[paid.From], paid)
			}
		}
		known.contradicted = known.contradicted || known.to != paid.To || known.amount != paid.Amount
		return known
	}
	for _, c := range p.calls {
		if c.ok && !c.pending() && c.args.Number > 0 {
			note(c.payment())
		} else if c.name == calls.History {
			r.watched = r.watched.with(c.args.Account)
			previous := slices.Clone(c.args.After)
			for _, paid := range c.payments {
				follows := note(paid).follows
				if old, ok := follows[c.args.Account]; !ok || previous[paid.From-1] < old {
					follows[c.args.Account] = previous[paid.From-1]
				}
				previous[paid.From-1] = paid.Number
			}
		}
	}
	for _, shown := range r.shown {
		slices.SortFunc(shown, func(a, b calls.Payment) int { return cmp.Compare(a.Number, b.Number) })
	}
	return r
}

func newBooks(initial []int64) *books {
	size := len(initial) + 1
	return &books{make([]int, size), slices.Repeat([][]uint64{make([]uint64, size)}, size), append([]int64{0}, initial...)}
}

func (b *books) equal(other *books) bool {
	return b == other || slices.Equal(b.made, other.made) && slices.Equal(b.known, other.known) && slices.EqualFunc(b.last, other.last, slices.Equal)
}

func (b *books) next(sender int) uint64 { return uint64(b.made[sender]) + 1 }

// repeats reports whether a transfer succeeds under a number that is used.
func (b *books) repeats(c *call) bool {
	return b != nil && c.ok && c.args.Number > 0 && c.args.Number < b.next(c.proc)
}

// enter books a payment, under the sender's next number if it has none. It returns nil if a result contradicts that.
func (m *transferModel) enter(b *books, paid calls.Payment) *books {
	if !m.byzantine.has(paid.From) {
		if paid.Number = cmp.Or(paid.Number, b.next(paid.From)); paid.Number != b.next(paid.From) {
			return nil
		}
	}
	if known := m.claims[place{paid.From, paid.Number}]; known != nil {
		if known.contradicted || known.to != paid.To || known.amount != paid.Amount {
			return nil
		}
		for account, latest := range known.follows {
			if b.last[paid.From][account] > latest {
				return nil
			}
		}
	}
	after := &books{slices.Clone(b.made), b.last, b.known}
	after.made[paid.From]++
	if m.watched == 0 {
		return after
	}
	after.last, after.known = slices.Clone(b.last), slices.Clone(b.known)
	after.last[paid.From] = slices.Clone(b.last[paid.From])
	for _, account := range [...]int{paid.From, paid.To} {
		if m.watched.has(account) {
			after.last[paid.From][account] = paid.Number
		}
	}
	if from := &after.known[paid.From]; !m.byzantine.has(paid.From) {
		*from = max(*from, lost+paid.Amount) - paid.Amount
	}
	if to := &after.known[paid.To]; !m.byzantine.has(paid.To) && *to != lost {
		if *to > m.total-paid.Amount {
			return nil
		}
		*to += paid.Amount
	}
	return after
}

// listsOnlyItsOwn reports whether each payment in a history is one that the call asked for.
func (m *transferModel) listsOnlyItsOwn(c *call) bool {
	return !slices.ContainsFunc(c.payments, func(paid calls.Payment) bool {
		return paid.From != c.args.Account && paid.To != c.args.Account || paid.Number <= c.args.After[paid.From-1] ||
			paid.Amount < 0 || paid.Amount > m.total
	})
}

// lastListed is the highest number that a history lists of a sender, or 0.
func (c *call) lastListed(sender int) uint64 {
	end, _ := slices.BinarySearchFunc(c.payments, sender+1, func(paid calls.Payment, from int) int { return cmp.Compare(paid.From, from) })
	if end == 0 || c.payments[end-1].From != sender {
		return 0
	}
	return c.payments[end-1].Number
}

// lagging gives the senders that have yet to make a payment that the call's result needs.
func (m *transferModel) lagging(b *books, c *call) (senders processes) {
	if c.name == calls.Transfer && c.args.Number > b.next(c.proc) {
		return senders.with(c.proc)
	}
	for sender := 1; c.name == calls.History && sender <= m.header.N; sender++ {
		if b.last[sender][c.args.Account] < c.lastListed(sender) {
			senders = senders.with(sender)
		}
	}
	return senders
}

// showsAllCredits reports whether a history lists every Byzantine payment that a correct account has had.
func (m *transferModel) showsAllCredits(b *books, c *call) bool {
	for i, after := range c.args.After {
		if after > 0 && m.byzantine.has(i+1) {
			return false
		}
	}
	return !m.byzantine.has(c.args.Account) && b.known[c.args.Account] != lost
}

// applyHistory makes the Byzantine payments up to the last that the history lists, and then compares it with the books.
func (m *transferModel) applyHistory(l ledger, c *call) *ledger {
	account := c.args.Account
	for sender := 1; sender <= m.header.N; sender++ {
		listed := c.lastListed(sender)
		for m.byzantine.has(sender) && l.books.last[sender][account] < listed {
			paid := m.shown[sender][l.books.made[sender]]
			if paid.Amount < 0 || paid.Amount > m.total {
				return nil
			}
			if l.books = m.enter(l.books, paid); l.books == nil || !m.byzantine.has(paid.To) && !l.raise(paid.To, l.books.known[paid.To]) {
				return nil
			}
		}
		if last := l.books.last[sender][account]; last < listed || last > max(listed, c.args.After[sender-1]) {
			return nil
		}
	}
	if m.showsAllCredits(l.books, c) && !l.limit(account, l.books.known[account]) {
		return nil
	}
	return &l
}

// eagerByNumbers is what eager asks of the books.
func (m *transferModel) eagerByNumbers(l *ledger, c *call) bool {
	switch account := c.args.Account; {
	case m.lagging(l.books, c) != 0:
		return false
	case c.name == calls.History:
		return m.possible(c) && m.applyHistory(*l, c) != nil && (l.mayHaveGot(account) == 0 || !m.showsAllCredits(l.books, c))
	case !c.ok:
		return c.args.Number == 0 || c.args.Number == l.books.next(c.proc)
	}
	for i, p := range m.pending { // which could take the number
		if m.rigour == exact && p.from == c.proc && p.invoked < c.returned && m.live(l, i) {
			return false
		}
	}
	return m.enter(l.books, c.payment()) != nil
}

// unnumbered forgets the numbers and the histories. It keeps a legal history legal.
func (p problem) unnumbered() problem {
	var kept []*call
	tried := map[calls.Payment]bool{} // by the calls so far that have paid, or may
	for _, c := range p.calls {
		paid := c.payment()
		plain := paid
		plain.Number = 0
		mayPay := c.name == calls.Transfer && !c.observes()
		if c.name == calls.History || mayPay && paid.Number > 0 && tried[paid] {
			continue
		}
		loose := *c
		if loose.args.Number = 0; mayPay && paid.Number > 0 && tried[plain] {
			loose.returned = never
		}
		tried[paid] = tried[paid] || mayPay
		kept = append(kept, &loose)
	}
	p.calls = kept
	return p
}
