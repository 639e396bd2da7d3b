package validate

import (
	"fmt"
	"slices"
	"strconv"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

// slot is the key of a spec's table. The zero value is no slot.
type slot struct {
	Instance, TS uint64
	Sender       int
}

// values makes the terms of one part of a trace, as each layer sees them.
type values struct {
	*terms
	standIns
	slots   map[slot]term
	entries map[entryKey]term
	shown   map[string]string // what each name stands for
}

func newValues(whole standIns) *values {
	return &values{newTerms(), whole, map[slot]term{}, map[entryKey]term{}, map[string]string{}}
}

func (v *values) number(n uint64) term {
	text := strconv.FormatUint(n, 10)
	if n < firstLarge {
		return v.literal(text)
	}
	v.large[n] = 0
	return v.add(largeNumberForm, text, nil)
}

func (v *values) numbers(all []uint64) term { return v.make(tupleForm, termsOf(all, v.number)...) }

func (v *values) processes(members []int) term { return v.literal(setOf(members)) }

func (v *values) slot(s slot) term {
	if s.Sender == 0 {
		return none
	}
	x, ok := v.slots[s]
	if !ok {
		x = v.make(slotForm, v.number(s.Instance), v.number(uint64(s.Sender)), v.number(s.TS))
		v.slots[s] = x
	}
	return x
}

func (v *values) name(content []byte, show func() string) term {
	name := identify(content).name()
	if _, ok := v.shown[name]; !ok {
		v.shown[name] = show()
	}
	return v.literal(name)
}

func (v *values) text(s string) term {
	return v.name(append([]byte{byte(tracefile.TextPayload)}, s...), func() string { return tracefile.Quote(s) })
}

func (v *values) optional(s *string) term {
	if s == nil {
		return none
	}
	return v.text(*s)
}

func (v *values) texts(all []string) term { return v.set(termsOf(all, v.text)) }

// payloadName is a message's value for a broadcast, which only compares values.
func (v *values) payloadName(p tracefile.Payload) term {
	content := []byte{byte(p.Kind)}
	switch p.Kind {
	case tracefile.TextPayload:
		return v.text(p.Text)
	case tracefile.StartPayload:
		for i, e := range p.Array {
			if e != nil {
				content = appendText(content, string(keyOf(i+1, e)))
			}
		}
	case tracefile.ReportPayload:
		content = append(content, setOf(p.Senders)...)
	case tracefile.PaymentPayload:
		content = fmt.Append(content, p.To, p.Amount)
	case tracefile.ProposalPayload:
		for _, value := range slices.Compact(slices.Sorted(slices.Values(p.Values))) {
			content = appendText(content, value)
		}
	case tracefile.MalformedPayload:
		content = append(content, p.Text...)
	}
	return v.name(content, p.String)
}

// cell is the content of an echo, ready or deliver cell, or the value in a send cell.
func (v *values) cell(reg register.Kind, content *tracefile.Value) term {
	if reg != register.Deliver {
		return v.payloadName(content.Payload)
	}
	return v.make(certificateForm, v.payloadName(content.Payload), v.processes(content.Signers))
}

func (v *values) entry(owner int, e *tracefile.Entry) term {
	if e == nil {
		return none
	}
	key := keyOf(owner, e)
	x, ok := v.entries[key]
	if !ok {
		x = v.make(entryForm, v.slot(slot{Sender: owner, TS: e.TS}), v.add(rankForm, string(key), nil), v.text(e.Value), v.numbers(e.Needs))
		v.entries[key], v.ranks[key] = x, 0
	}
	return x
}

func (v *values) array(a tracefile.Array) term {
	entries := make([]term, len(a))
	for i, e := range a {
		entries[i] = v.entry(i+1, e)
	}
	return v.make(tupleForm, entries...)
}

// startOrReport is a message's value for the snapshot.
func (v *values) startOrReport(p tracefile.Payload) term {
	switch p.Kind {
	case tracefile.StartPayload:
		return v.make(startForm, v.array(p.Array))
	case tracefile.ReportPayload:
		return v.literal("Report(" + setOf(p.Senders) + ")")
	default:
		return garbage
	}
}

// messagesOf is the set of a proof's messages, with their values as one layer sees them.
func (v *values) messagesOf(proof *tracefile.Value, value func(tracefile.Payload) term) term {
	return v.set(termsOf(proof.Messages, func(m tracefile.Certified) term {
		return v.make(quoteForm, v.slot(slot{proof.Instance, m.TS, m.Sender}), value(m.Payload), v.processes(m.Signers))
	}))
}

func (v *values) proof(proof *tracefile.Value) term {
	return v.make(proofForm, v.number(proof.Instance), v.processes(proof.Senders), v.messagesOf(proof, v.startOrReport))
}
