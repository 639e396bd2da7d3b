package transfer

import (
	"context"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/transfer"
)

// Payment is a payment that has been made. From and Number name it for ever, at every process.
type Payment struct {
	From   int
	Number uint64 // from 1; only a Byzantine sender leaves any out
	To     int
	Amount int64
}

// Cursor is a point in the history of one account. The zero value is the start of any.
//
// It means the same at every process and after every restart. Store its text together with
// whatever you make of the payments, and you see each payment exactly once. Cursors compare with ==.
type Cursor struct{ c transfer.Cursor }

// String gives the cursor's text, which is empty for the start.
func (c Cursor) String() string { return c.c.String() }

// MarshalText implements encoding.TextMarshaler. Every later release reads the text.
func (c Cursor) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler. An error holds [ErrInvalid], and leaves the cursor as it was.
func (c *Cursor) UnmarshalText(text []byte) error {
	parsed, err := transfer.ParseCursor(string(text))
	if err == nil {
		c.c = parsed
	}
	return err
}

// History returns the payments from and to any account that lie beyond a cursor, as of one moment,
// and the cursor past them. With an error, the cursor is the one that was given. One that is ahead of the ledger is [ErrCursorAhead].
//
// A sender's payments come in the order of their numbers, and none comes before those that fund it.
// Beyond that there is no order: two processes may list the payments of different senders differently.
func (o *Object) History(ctx context.Context, account int, from Cursor) ([]Payment, Cursor, error) {
	found, err := runner.Call(ctx, o.r, func(s *stack.Object) ([]transfer.Payment, error) { return s.History(ctx, account, from.c) })
	return export(found), Cursor{from.c.Past(account, found)}, err
}

// HistoryPage is History for at most limit payments. Call it again with the cursor that it returns, until a page has fewer.
func (o *Object) HistoryPage(ctx context.Context, account int, from Cursor, limit int) ([]Payment, Cursor, error) {
	found, err := runner.Call(ctx, o.r, func(s *stack.Object) ([]transfer.Payment, error) { return s.HistoryPage(ctx, account, from.c, limit) })
	return export(found), Cursor{from.c.Past(account, found)}, err
}

// WaitIncoming is History for the payments that other accounts have made to this one, and it waits until there is at least one.
// Meanwhile the process makes other calls, and takes no snapshot for payments to others.
// The new cursor is past none of the payments that the account has sent since.
func (o *Object) WaitIncoming(ctx context.Context, account int, from Cursor) ([]Payment, Cursor, error) {
	found, err := runner.Wait(ctx, o.r, func(ctx context.Context, s *stack.Object) ([]transfer.Payment, bool, error) {
		found, err := s.Incoming(ctx, account, from.c)
		return found, len(found) > 0, err
	})
	return export(found), Cursor{from.c.Past(account, found)}, err
}

func export(found []transfer.Payment) (payments []Payment) {
	for _, p := range found {
		payments = append(payments, Payment(p))
	}
	return payments
}
