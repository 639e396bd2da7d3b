package history

import (
	"iter"
	"math/bits"
	"slices"
)

// maxLoose bounds the accounts whose balances can be uncertain at once, since wealth has an entry for each set of them.
const maxLoose = 10

// wealth is all the ways in which the money can be spread after payments of unknown amounts.
//
// Such payments are a flow through the accounts over time. So the spreads are the whole-number points of a base
// polyhedron: those in which no set of accounts has more than the most that it can have. Each method keeps
// those maxima exact, whatever the size of the amounts, and none changes a slice that it was given.
type wealth struct {
	least []int64   // by process
	loose processes // those that may have more than their least
	// extra is the most that each set of loose accounts can have above their least. Bit i of an index is the i-th loose account.
	extra []int64
}

func newWealth(balances []int64) wealth {
	return wealth{least: append([]int64{0}, balances...), extra: []int64{0}}
}

func (s processes) count() int { return bits.OnesCount64(uint64(s)) }

func (s processes) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; s != 0 && yield(bits.TrailingZeros64(uint64(s))); s &= s - 1 {
		}
	}
}

// bit stands for an account in the indexes of extra. It is 0 if the account is not loose.
func (w wealth) bit(account int) int {
	if !w.loose.has(account) {
		return 0
	}
	return 1 << (w.loose & (1<<account - 1)).count()
}

func (w wealth) most(account int) int64 { return w.least[account] + w.extra[w.bit(account)] }

// over restates w with other loose accounts, and floors that are no higher than its own.
func (w wealth) over(loose processes, least []int64) wealth {
	size := 1 << loose.count()
	index, extra := make([]int, 1, size), make([]int64, 1, size)
	for account := range loose.all() {
		bit, more := w.bit(account), w.least[account]-least[account]
		for set := range len(index) {
			index, extra = append(index, index[set]|bit), append(extra, extra[set]+more)
		}
	}
	for set := range extra {
		extra[set] += w.extra[index[set]]
	}
	return wealth{least, loose, extra}
}

// tighten raises each floor to what the account surely has. It works in place, on a w that is new.
func (w wealth) tighten() wealth {
	all, loose := len(w.extra)-1, w.loose
	for account := range w.loose.all() {
		bit := w.bit(account)
		sure := w.extra[all] - w.extra[all&^bit]
		for set := bit; sure > 0 && set <= all; set = (set + 1) | bit {
			w.extra[set] -= sure
		}
		if w.least[account] += sure; w.extra[bit] == 0 {
			loose &^= 1 << account
		}
	}
	if loose == w.loose {
		return w
	}
	return w.over(loose, w.least)
}

// meeting keeps the spreads that meet a demand, and reports whether there are any.
func (w wealth) meeting(d demand) (wealth, bool) {
	least, most := w.least[d.account], w.most(d.account)
	low, high := max(d.floor, least), min(d.ceiling, most)
	if low > high || low == least && high == most {
		return w, low <= high
	}
	low, high = low-least, high-least
	w.least, w.extra = slices.Clone(w.least), slices.Clone(w.extra)
	bit := w.bit(d.account)
	for set := bit; set < len(w.extra); set = (set + 1) | bit {
		with, without := w.extra[set], w.extra[set&^bit]
		w.extra[set], w.extra[set&^bit] = without+min(with-without, high), min(without, with-low)
	}
	return w.tighten(), true
}

// paying makes a payment in the spreads in which the payer can afford it.
func (w wealth) paying(from, to int, amount int64) (wealth, bool) {
	w, ok := w.meeting(demand{from, amount, boundless})
	if ok {
		w.least = slices.Clone(w.least)
		w.least[from] -= amount
		w.least[to] += amount
	}
	return w, ok
}

// canLeak reports whether leaking keeps within maxLoose.
func (w wealth) canLeak(from int, to processes) bool {
	return (w.loose | to).with(from).count() <= maxLoose
}

// settling gives up spreads until an account can leak: it takes other accounts to have their least.
func (w wealth) settling(from int, to processes) wealth {
	for account := range (w.loose &^ to.with(from)).all() {
		if !w.canLeak(from, to) {
			w, _ = w.meeting(demand{account, w.least[account], w.least[account]})
		}
	}
	return w
}

// leaking lets an account pay each of some others any amount that it has.
func (w wealth) leaking(from int, to processes) wealth {
	least := slices.Clone(w.least)
	least[from] = 0
	w = w.over((w.loose | to).with(from), least)
	payer, payees := w.bit(from), 0
	for account := range to.all() {
		payees |= w.bit(account)
	}
	for set := range w.extra {
		if set&payees != 0 {
			w.extra[set] = w.extra[set|payer]
		}
	}
	return w.tighten()
}

// includes reports whether w has every spread of other. Comparing the tables, if it comes to that, counts as work.
func (w wealth) includes(other wealth, work *meter) bool {
	for account, least := range w.least {
		if other.least[account] < least || other.most(account) > w.most(account) {
			return false
		}
	}
	work.spend(len(w.extra))
	for set, extra := range other.over(w.loose, w.least).extra {
		if extra > w.extra[set] {
			return false
		}
	}
	return true
}
