package validate

import (
	"strconv"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

// The actions for a read and a write of each register of a broadcast.
var (
	outerActions = map[register.Kind][2]string{
		register.Echo: {"ReadEcho", "Echo"}, register.Ready: {"ReadReady", "SignReady"}, register.Deliver: {"ReadDeliver", "WriteDeliver"},
	}
	instanceActions = map[register.Kind][2]string{
		register.Echo:    {"ReadEchoInInstance", "EchoInInstance"},
		register.Ready:   {"ReadReadyInInstance", "SignReadyInInstance"},
		register.Deliver: {"ReadDeliverInInstance", "WriteDeliverInInstance"},
	}
)

// broadcastCell gives a line's slot as A and its content as B. An empty send cell has no slot.
func (b *binder) broadcastCell() (at slot, e event) {
	line := b.line
	e.B = b.content(line.Reg.String(), func(v *tracefile.Value) term { return b.cell(line.Reg, v) })
	if line.Reg != register.Send {
		at = slot{line.Instance, line.Key.TS, line.Key.Sender}
	} else if isValue(e.B) {
		at = slot{line.Instance, line.Value.TS, line.Owner}
		e.B = b.make(messageForm, b.slot(at), e.B)
	}
	e.A = b.slot(at)
	e.Needs[0] = e.A
	return at, e
}

// advance reports whether a message goes beyond the furthest that its process has sent. The layer above a broadcast
// has seen the others, since it numbers them without gaps, and the broadcast's TimestampUnused holds them to their values.
func advance(furthest *slot, at slot) bool {
	if furthest.Sender != 0 && at.Instance == furthest.Instance && at.TS <= furthest.TS {
		return false
	}
	*furthest = at
	return true
}

func isValue(x term) bool { return x != none && x != garbage }

// outerCell binds a step of the outermost broadcast, or of the one that carries the logs.
func (b *binder) outerCell() {
	line := b.line
	at, keyed := b.broadcastCell()
	s, content := keyed.A, keyed.B
	switch {
	case line.Op == tracefile.Read && line.Reg == register.Send:
		b.emitRead(b.broadcast, "ReadSend", event{A: content})
	case line.Op == tracefile.Read:
		b.emitRead(b.broadcast, outerActions[line.Reg][0], keyed)
	case line.Reg == register.Send && content == none:
		b.emit(b.broadcast, "ClearSend", event{})
	case content == none:
		keyed.B = b.literal(strconv.Quote(line.Reg.String()))
		b.emit(b.broadcast, "KeepEmpty", keyed)
	case line.Reg == register.Send && b.onLogs != nil:
		b.emit(b.broadcast, "Send", event{A: content, Needs: [2]term{s}})
	case line.Reg == register.Send:
		b.emit(b.broadcast, "SendArgument", event{A: content, Needs: [2]term{s}})
	case line.Reg == register.Echo && b.onLogs != nil:
		if line.Key.TS > 1 {
			keyed.Needs[1] = b.slot(slot{Sender: at.Sender, TS: at.TS - 1})
		}
		b.emit(b.broadcast, "EchoInOrder", keyed)
	default:
		b.emit(b.broadcast, outerActions[line.Reg][1], keyed)
	}
}

// instanceCell binds a step of the broadcast of one of the snapshot's instances.
func (b *binder) instanceCell(memo *processMemo) {
	line := b.line
	at, keyed := b.broadcastCell()
	s, content := keyed.A, keyed.B
	switch {
	case line.Op == tracefile.Read && line.Reg == register.Send:
		b.emitRead(b.retiring, "ReadSendInInstance", event{A: b.number(line.Instance), B: content})
	case line.Op == tracefile.Read:
		b.emitRead(b.retiring, instanceActions[line.Reg][0], keyed)
	case content == none && line.Reg == register.Send:
		b.emit(b.retiring, "EraseSend", event{A: b.number(line.Instance)})
	case content == none:
		keyed.B = b.literal(strconv.Quote(line.Reg.String()))
		b.emit(b.retiring, "Erase", keyed)
	case line.Reg == register.Send:
		b.emit(b.retiring, "SendInInstance", event{A: content, Needs: [2]term{s}})
	default:
		b.emit(b.retiring, instanceActions[line.Reg][1], keyed)
	}
	if line.Op == tracefile.Read || !isValue(content) {
		return
	}
	switch {
	case line.Reg == register.Deliver:
		m := b.make(quoteForm, s, b.startOrReport(line.Value.Payload), emptySet) // the signers are the broadcast's business
		b.emit(b.snapshot, "Receive", event{A: m, Needs: [2]term{m}})
	case line.Reg == register.Send && !advance(&memo.sentInInstance, at):
	case line.Reg == register.Send && line.Value.TS == 0:
		start := b.startOrReport(line.Value.Payload)
		b.emit(b.snapshot, "SendStart", event{A: s, B: start, Needs: [2]term{s, start}})
	case line.Reg == register.Send:
		b.emit(b.snapshot, "SendReport", event{A: s, B: b.startOrReport(line.Value.Payload), Needs: [2]term{s}})
	}
}

func (b *binder) collected(memo *processMemo) {
	line := b.line
	a := b.content("array", func(v *tracefile.Value) term { return b.array(v.Array) })
	if a == none {
		a = bottom
	}
	if line.Op == tracefile.Read {
		b.emitRead(b.snapshot, "ReadCollected", event{A: a, Needs: [2]term{b.ifByzantine(a)}})
		return
	}
	if a == bottom || a == garbage {
		b.emit(b.snapshot, "Publish", event{A: a})
		return
	}
	own, key := line.Value.Array[line.Proc-1], memo.entry
	if own != nil {
		key = keyOf(line.Proc, own)
	}
	if key != memo.entry {
		memo.entry = key
		b.emit(b.snapshot, "WriteEntry", event{A: a, Needs: [2]term{a}})
	} else {
		b.emit(b.snapshot, "Publish", event{A: a, Needs: [2]term{a}})
	}
}

func (b *binder) saved(memo *processMemo) {
	proof := b.content("proof", b.proof)
	instance, quotes := proof, emptySet
	if isValue(proof) {
		instance = b.number(b.line.Value.Instance)
		if b.line.Op == tracefile.Write || b.procs[b.line.Owner].corrupt {
			quotes = b.content("quotes", func(v *tracefile.Value) term { return b.messagesOf(v, b.payloadName) })
		}
	}
	if b.line.Op == tracefile.Write && proof == none {
		b.emit(b.snapshot, "KeepSavedEmpty", event{})
		return
	}
	if b.line.Op == tracefile.Write {
		b.emit(b.retiring, "Leave", event{A: instance, B: quotes, Needs: [2]term{quotes}})
		b.emit(b.snapshot, "Save", event{A: proof, Needs: [2]term{proof}})
		if isValue(proof) {
			b.replaceProof(memo)
		}
		return
	}
	if proof == none {
		instance = b.number(0)
	}
	b.emitRead(b.retiring, "ReadSavedInstance", event{A: instance, B: quotes, Needs: [2]term{quotes}})
	b.emitRead(b.snapshot, "ReadSaved", event{A: proof, Needs: [2]term{b.ifByzantine(proof)}})
}
