package validate

import (
	"fmt"
	"strconv"

	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

func (v *values) lengths(a tracefile.Array) term {
	stamps := make([]uint64, len(a))
	for i, e := range a {
		if e != nil {
			stamps[i] = e.TS
		}
	}
	return v.numbers(stamps)
}

// item is a message's value for a log.
func (v *values) item(p tracefile.Payload, m money) term {
	switch p.Kind {
	case tracefile.PaymentPayload:
		return v.payment(p.To, p.Amount, m)
	case tracefile.ProposalPayload:
		return v.texts(p.Values)
	default:
		return garbage
	}
}

func (v *values) payment(to, amount int64, m money) term {
	return v.make(paymentForm, v.signed(to), v.amount(amount, m))
}

// statement gives each of the n senders the set of its payments, each with its number.
func (v *values) statement(payments []calls.Payment, n int, m money) term {
	bySender := make([][]term, n)
	for _, p := range payments {
		bySender[p.From-1] = append(bySender[p.From-1], v.make(tupleForm, v.number(p.Number), v.payment(int64(p.To), p.Amount, m)))
	}
	return v.make(tupleForm, termsOf(bySender, v.set)...)
}

// signed keeps a number's sign. Whatever is negative is refused or skipped, whichever number it is.
func (v *values) signed(n int64) term {
	if n < 0 {
		return v.literal(strconv.FormatInt(max(n, 1-firstLarge), 10))
	}
	return v.number(uint64(n))
}

// money says how a trace's amounts are written. While all the money together is less than firstLarge,
// a larger amount is only ever compared, never added, and so can be mapped like any large number.
type money struct{ wide bool }

// wideBase is that of the three digits of a wide amount.
const wideBase = 1_000_000_000

func moneyOf(h tracefile.Header) money {
	var total int64
	for _, balance := range h.Balances {
		total += balance
	}
	return money{wide: total >= firstLarge}
}

func (m money) literal(amount int64) string {
	if !m.wide {
		return strconv.FormatInt(amount, 10)
	}
	return fmt.Sprintf("Carry(<<%d,%d,%d>>)", amount/wideBase/wideBase, amount/wideBase%wideBase, amount%wideBase)
}

func (v *values) amount(amount int64, m money) term {
	if m.wide {
		return v.literal(m.literal(amount))
	}
	return v.signed(amount)
}
