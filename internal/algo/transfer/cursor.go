package transfer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"byzlin/impl/keys"
	"byzlin/internal/algo/process"
)

// Cursor is a point in an account's history: for each sender, the number of the last payment that lies behind it.
// Numbers are the same at every process and after every restart, and so is a cursor. The zero value is the start of any history.
type Cursor struct {
	account int
	after   [keys.MaxProcesses]uint64
}

// CursorAt is the cursor of an account that has these numbers for the first senders.
func CursorAt(account int, after []uint64) Cursor {
	c := Cursor{account: account}
	copy(c.after[:], after)
	return c
}

// After gives the numbers of the n senders, unless the cursor was made for another account or a larger group.
func (c Cursor) After(account, n int) ([]uint64, error) {
	if c.account != 0 && c.account != account {
		return nil, process.Invalidf("the cursor %s belongs to account %d, not %d", c, c.account, account)
	}
	if c.senders() > n {
		return nil, process.Invalidf("the cursor %s belongs to another group: this one has %d processes", c, n)
	}
	return slices.Clone(c.after[:n]), nil
}

// Past moves the cursor past some payments of an account's history.
func (c Cursor) Past(account int, payments []Payment) Cursor {
	for _, p := range payments {
		c.account, c.after[p.From-1] = account, max(c.after[p.From-1], p.Number)
	}
	return c
}

func (c Cursor) senders() int {
	n := len(c.after)
	for n > 0 && c.after[n-1] == 0 {
		n--
	}
	return n
}

// String gives the account and the numbers, such as "2:5.0.7". The start is "". Users store these.
func (c Cursor) String() string {
	if c.account == 0 {
		return ""
	}
	numbers := strings.Trim(fmt.Sprint(c.after[:c.senders()]), "[]")
	return fmt.Sprintf("%d:%s", c.account, strings.ReplaceAll(numbers, " ", "."))
}

// ParseCursor reads what String gives.
func ParseCursor(text string) (c Cursor, _ error) {
	if text == "" {
		return c, nil
	}
	bad := process.Invalidf("%.100q is no cursor: one looks like 2:5.0.7, an account and a payment's number for each sender", text)
	before, after, _ := strings.Cut(text, ":")
	account, err := strconv.ParseUint(before, 10, 8)
	numbers := strings.SplitN(after, ".", len(c.after))
	if err != nil || account < 1 || account > keys.MaxProcesses {
		return Cursor{}, bad
	}
	for i, number := range numbers {
		if c.after[i], err = strconv.ParseUint(number, 10, 64); err != nil {
			return Cursor{}, bad
		}
	}
	if c.senders() > 0 {
		c.account = int(account)
	}
	return c, nil
}

// Unreached is the first sender whose log the ledger has not applied up to its number in after, or 0.
func (t *Object) Unreached(after []uint64) int {
	for i, number := range after {
		if number > t.Applied(i+1) {
			return i + 1
		}
	}
	return 0
}
