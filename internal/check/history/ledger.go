package history

import (
	"math"
	"slices"
)

// pool is the account that stands for all Byzantine ones, which can pay each other at will.
const pool = 0

// ledger is the state of an asset transfer object in which the Byzantine processes have paid as
// little as the results so far demand: what they have kept they can still pay. Its methods
// replace a slice before they change it, so a copy of a ledger is independent.
type ledger struct {
	balances []int64 // of the pool, then of each process
	strays   []stray // oldest first
	spent    spent
	cost     int64  // the sum of the pending transfers that are spent
	books    *books // nil unless a result depends on the numbers of payments
}

// stray is money that has reached correct accounts, though no result has shown which. It arises
// when the only Byzantine account is read, and has less than it had.
type stray struct {
	amount int64
	// room is the most that each account can have got from this stray and the older ones together.
	room []int64
}

const boundless = math.MaxInt64

func (l *ledger) move(from, to int, amount int64) {
	l.balances = slices.Clone(l.balances)
	l.balances[from] -= amount
	l.balances[to] += amount
}

// raise makes the balance at least floor. Strays go first, the oldest first, since they have the
// fewest other places to be.
func (l *ledger) raise(account int, floor int64) bool {
	lack := floor - l.balances[account]
	if floor <= l.balances[account] {
		return true
	}
	var found int64
	ok := l.editStrays(account, func(s *stray) {
		room := &s.room[account]
		share := min(s.amount, min(lack, *room)-found)
		s.amount -= share
		found += share
		if *room != boundless {
			*room = max(0, *room-lack)
		}
	})
	if !ok || lack-found > l.balances[pool] {
		return false
	}
	l.move(pool, account, lack-found)
	l.balances[account] += found
	return true
}

// limit notes that the balance is at most ceiling.
func (l *ledger) limit(account int, ceiling int64) bool {
	if l.balances[account] > ceiling {
		return false
	}
	slack := ceiling - l.balances[account]
	return l.mayHaveGot(account) <= slack || l.editStrays(account, func(s *stray) { s.room[account] = min(s.room[account], slack) })
}

// mayHaveGot is the most stray money that can be in the account.
func (l *ledger) mayHaveGot(account int) int64 {
	var most int64
	for _, s := range l.strays {
		most = min(most+s.amount, s.room[account])
	}
	return most
}

// scatter turns money of the pool into a stray.
func (l *ledger) scatter(amount int64, byzantine processes) bool {
	room := make([]int64, len(l.balances))
	for proc := 1; proc < len(room); proc++ {
		if !byzantine.has(proc) {
			room[proc] = boundless
		}
	}
	l.balances = slices.Clone(l.balances)
	l.balances[pool] -= amount
	l.strays = append(slices.Clip(l.strays), stray{amount, room})
	return l.tidyStrays()
}

// editStrays changes each stray, unless none can be in the account.
func (l *ledger) editStrays(account int, edit func(*stray)) bool {
	if l.mayHaveGot(account) == 0 {
		return true
	}
	l.strays = slices.Clone(l.strays)
	for i := range l.strays {
		l.strays[i].room = slices.Clone(l.strays[i].room)
		edit(&l.strays[i])
	}
	return l.tidyStrays()
}

// tidyStrays joins like strays in place, and reports whether the accounts have room for all.
func (l *ledger) tidyStrays() bool {
	tidy := l.strays[:0]
	var total int64
	for _, s := range l.strays {
		if s.amount == 0 {
			continue
		}
		total += s.amount
		homeless := total
		for _, room := range s.room {
			homeless -= min(homeless, room)
		}
		if homeless > 0 {
			return false
		}
		if last := len(tidy) - 1; last >= 0 && slices.Equal(tidy[last].room, s.room) {
			tidy[last].amount += s.amount
		} else {
			tidy = append(tidy, s)
		}
	}
	l.strays = tidy
	return true
}

// paysUpTo reports whether payments by Byzantine processes can turn the money of l into that of other.
func (l ledger) paysUpTo(other *ledger) bool {
	if !l.books.equal(other.books) {
		return false
	}
	for account := pool + 1; account < len(l.balances); account++ {
		if l.balances[account] > other.balances[account] {
			return false
		}
	}
	if l.hasStraysOf(other) {
		return true
	}
	for account := pool + 1; account < len(l.balances); account++ {
		if !l.raise(account, other.balances[account]) {
			return false
		}
	}
	return l.hasStraysOf(other)
}

// hasStraysOf reports whether the strays of l can be placed within those of other, wherever those
// are. What other has beyond them is then in the pool of l.
func (l *ledger) hasStraysOf(other *ledger) bool {
	rest := other.strays
	for _, s := range l.strays {
		i := slices.IndexFunc(rest, s.fitsIn)
		if i < 0 {
			return false
		}
		rest = rest[i+1:]
	}
	return true
}

func (s stray) fitsIn(other stray) bool {
	for account, room := range s.room {
		if room < other.room[account] {
			return false
		}
	}
	return s.amount <= other.amount
}
