package history

import (
	"math"
	"slices"
	"sort"

	"byzlin/internal/calls"
)

// statements is what the results of the history calls say of when a payment can be made. A statement that is
// still to come lists each payment of its account above its cursor, so a payment that it lacks must wait for it.
type statements struct {
	// ahead has, by account and then by process, an item for each of that process's statements of that account.
	ahead [][][]allowance
	// gapped holds the statements that skip a payment which another result shows.
	gapped map[*call]bool
	// marks has, for each sender and sorted, every number that a cursor or a result names.
	marks [][]uint64
}

// allowance is, for each sender, the highest number that a payment can have if it is made before some statements.
type allowance struct {
	invoked       int // of the first of those statements
	unseen, shown []uint64
}

func newStatements(p problem, claims map[place]*claim) *statements {
	size := p.header.N + 1
	s := &statements{ahead: make([][][]allowance, size), gapped: map[*call]bool{}, marks: make([][]uint64, size)}
	involving := map[[2]int][]uint64{} // by sender and account
	for at, claimed := range claims {
		s.marks[at.sender] = append(s.marks[at.sender], at.number)
		for account := range processes(0).with(at.sender).with(claimed.to).all() {
			involving[[2]int{at.sender, account}] = append(involving[[2]int{at.sender, account}], at.number)
		}
	}
	for _, numbers := range involving {
		slices.Sort(numbers)
	}
	for account := range s.ahead {
		s.ahead[account] = make([][]allowance, size)
	}
	for _, c := range p.calls {
		if c.name != calls.History {
			continue
		}
		own, due := allowance{c.invoked, append([]uint64{0}, c.args.After...), make([]uint64, size)}, 0
		for sender := 1; sender < size; sender++ {
			own.shown[sender] = max(own.unseen[sender], c.lastListed(sender))
			numbers := involving[[2]int{sender, c.args.Account}]
			due += countUpTo(numbers, own.shown[sender]) - countUpTo(numbers, own.unseen[sender])
			s.marks[sender] = append(s.marks[sender], own.unseen[sender])
		}
		s.gapped[c] = due != len(c.payments)
		s.ahead[c.args.Account][c.proc] = append(s.ahead[c.args.Account][c.proc], own)
	}
	for i := range size {
		slices.Sort(s.marks[i])
		for _, own := range s.ahead[i] {
			for later := len(own) - 1; later > 0; later-- {
				own[later-1].lowerTo(own[later])
			}
		}
	}
	return s
}

func countUpTo(sorted []uint64, number uint64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > number })
}

func (a allowance) lowerTo(other allowance) {
	for sender := range a.unseen {
		a.unseen[sender], a.shown[sender] = min(a.unseen[sender], other.unseen[sender]), min(a.shown[sender], other.shown[sender])
	}
}

// allowance is that of all the statements of an account that are not yet in the order.
func (s *statements) allowance(account int, now moment) allowance {
	boundless := slices.Repeat([]uint64{math.MaxUint64}, len(s.ahead))
	all := allowance{unseen: boundless, shown: slices.Clone(boundless)}
	for proc, own := range s.ahead[account] {
		if i := sort.Search(len(own), func(i int) bool { return own[i].invoked >= now.next[proc] }); i < len(own) {
			all.lowerTo(own[i])
		}
	}
	return all
}

// hasRoom reports whether a sender can use so many numbers after this one before any cursor or result tells them apart.
func (s *statements) hasRoom(sender int, after, room uint64) bool {
	marks := s.marks[sender]
	i := countUpTo(marks, after)
	return i == len(marks) && after < math.MaxUint64-room || i < len(marks) && marks[i]-after > room
}
