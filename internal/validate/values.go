package validate

import (
	"fmt"
	"slices"
	"strconv"

	"byzlin/internal/tracefile"
)

// The values of a trace as each layer sees them.

// payloadName is a message's value for a broadcast, which only compares values.
func (t *terms) payloadName(p tracefile.Payload) term {
	var identity string
	switch p.Kind {
	case tracefile.TextPayload:
		return t.text(p.Text)
	case tracefile.StartPayload:
		identity = t.ref(t.array(p.Array))
	case tracefile.ReportPayload:
		identity = setOf(p.Senders)
	case tracefile.PaymentPayload:
		identity = fmt.Sprint(p.To, p.Amount)
	case tracefile.ProposalPayload:
		identity = t.ref(t.texts(p.Values))
	case tracefile.MalformedPayload:
		identity = p.Text
	}
	return t.nameOf(strconv.Itoa(int(p.Kind))+identity, p.String)
}

// cell is the content of an echo, ready or deliver cell, or the value in a send cell.
func (t *terms) cell(reg string, v *tracefile.Value) term {
	if reg != "deliver" {
		return t.payloadName(v.Payload)
	}
	return t.inline("C_(" + t.ref(t.payloadName(v.Payload)) + "," + setOf(v.Signers) + ")")
}

func (t *terms) message(s, value term) term {
	return t.inline("M_(" + t.ref(s) + "," + t.ref(value) + ")")
}

func (t *terms) certified(s, value term, signers []int) term {
	return t.named("Q_("+t.ref(s)+","+t.ref(value)+","+setOf(signers)+")", s, value)
}

func (t *terms) set(members []term) term {
	members = slices.Compact(slices.Sorted(slices.Values(members)))
	return t.named("{"+join(members, t.ref)+"}", members...)
}

func (t *terms) texts(values []string) term {
	members := make([]term, len(values))
	for i, value := range values {
		members[i] = t.text(value)
	}
	return t.set(members)
}

func (t *terms) tuple(items []term) term { return t.named("<<"+join(items, t.ref)+">>", items...) }

func (t *terms) stamps(stamps []uint64) term {
	return t.inline("<<" + join(stamps, t.numberRef) + ">>")
}

func (t *terms) array(a tracefile.Array) term {
	entries := make([]term, len(a))
	for i, e := range a {
		entries[i] = t.entry(i+1, e)
	}
	return t.tuple(entries)
}

func (t *terms) lengths(a tracefile.Array) term {
	stamps := make([]uint64, len(a))
	for i, e := range a {
		if e != nil {
			stamps[i] = e.TS
		}
	}
	return t.stamps(stamps)
}

// startOrReport is a message's value for the snapshot.
func (t *terms) startOrReport(p tracefile.Payload) term {
	switch p.Kind {
	case tracefile.StartPayload:
		a := t.array(p.Array)
		return t.named("Start("+t.ref(a)+")", a)
	case tracefile.ReportPayload:
		return t.inline("Report(" + setOf(p.Senders) + ")")
	default:
		return garbage
	}
}

// messagesOf is the set of a proof's messages, with their values as one layer sees them.
func (t *terms) messagesOf(proof *tracefile.Value, value func(tracefile.Payload) term) term {
	messages := make([]term, len(proof.Messages))
	for i, m := range proof.Messages {
		messages[i] = t.certified(t.slot(proof.Instance, m.Sender, m.TS), value(m.Payload), m.Signers)
	}
	return t.set(messages)
}

func (t *terms) proof(v *tracefile.Value) term {
	messages := t.messagesOf(v, t.startOrReport)
	return t.named("[instance|->"+t.numberRef(v.Instance)+",senders|->"+setOf(v.Senders)+",messages|->"+t.ref(messages)+"]", messages)
}

// item is a message's value for a log.
func (t *terms) item(p tracefile.Payload, m money) term {
	switch p.Kind {
	case tracefile.PaymentPayload:
		return t.inline("Payment(" + t.ref(t.signed(p.To)) + "," + t.ref(t.amount(p.Amount, m)) + ")")
	case tracefile.ProposalPayload:
		return t.texts(p.Values)
	default:
		return garbage
	}
}

// signed keeps a number's sign. Whatever is negative is refused or skipped, whichever number it is.
func (t *terms) signed(n int64) term {
	if n < 0 {
		return t.inline(strconv.FormatInt(max(n, 1-firstLarge), 10))
	}
	return t.number(uint64(n))
}

// money says how a trace's amounts are written. While all the money together is less than firstLarge,
// a larger amount is only ever compared, never added, and so can be mapped like any large number.
type money struct{ wide bool }

func moneyOf(h tracefile.Header) money {
	var total int64
	for _, balance := range h.Balances {
		total += balance
	}
	return money{wide: total >= firstLarge}
}

func (m money) literal(amount int64) string {
	const base = 1_000_000_000
	if !m.wide {
		return strconv.FormatInt(amount, 10)
	}
	return fmt.Sprintf("Carry(<<%d,%d,%d>>)", amount/base/base, amount/base%base, amount%base)
}

func (t *terms) amount(amount int64, m money) term {
	if m.wide {
		return t.inline(m.literal(amount))
	}
	return t.signed(amount)
}
