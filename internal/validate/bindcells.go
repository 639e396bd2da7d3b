package validate

import "byzlin/internal/tracefile"

// The actions for a read and a write of each register of a broadcast.
var (
	outerActions = map[string][2]string{
		"echo": {"ReadEcho", "Echo"}, "ready": {"ReadReady", "SignReady"}, "deliver": {"ReadDeliver", "WriteDeliver"},
	}
	instanceActions = map[string][2]string{
		"echo":    {"ReadEchoInInstance", "EchoInInstance"},
		"ready":   {"ReadReadyInInstance", "SignReadyInInstance"},
		"deliver": {"ReadDeliverInInstance", "WriteDeliverInInstance"},
	}
)

// broadcastCell gives the slot that a line is about, and its content for a broadcast. An empty send cell has no slot.
func (b *binder) broadcastCell() (s, content term) {
	line := b.line
	content = b.content(line.Reg, func(v *tracefile.Value) term { return b.cell(line.Reg, v) })
	switch {
	case line.Reg != "send":
		return b.slot(line.Instance, line.Key.Sender, line.Key.TS), content
	case content == none || content == garbage:
		return none, content
	}
	s = b.slot(line.Instance, line.Owner, line.Value.TS)
	return s, b.message(s, content)
}

// outerCell binds a step of the outermost broadcast, or of the one that carries the logs.
func (b *binder) outerCell(memo *processMemo) {
	line := b.line
	s, content := b.broadcastCell()
	keyed := event{a: s, b: content, needs: [2]term{s}}
	switch {
	case line.Op == tracefile.Read && line.Reg == "send":
		b.emit(b.broadcast, "ReadSend", event{a: content})
	case line.Op == tracefile.Read:
		b.emit(b.broadcast, outerActions[line.Reg][0], keyed)
	case line.Reg == "send":
		action := "SendArgument"
		if b.onLogs != nil {
			action = "Send"
		}
		b.emit(b.broadcast, action, event{a: content, needs: [2]term{s, memo.sent}})
		memo.sent = s
	case line.Reg == "echo" && b.onLogs != nil:
		if line.Key.TS > 1 {
			keyed.needs[1] = b.slot(0, line.Key.Sender, line.Key.TS-1)
		}
		b.emit(b.broadcast, "EchoInOrder", keyed)
	default:
		b.emit(b.broadcast, outerActions[line.Reg][1], keyed)
	}
	if b.onLogs == nil || line.Op == tracefile.Read || content == none || content == garbage {
		return
	}
	switch item := b.item(line.Value.Payload, b.money); {
	case line.Reg == "deliver":
		b.emit(b.onLogs, "Deliver", event{q: uint8(line.Key.Sender), a: b.number(line.Key.TS), b: item})
	case line.Reg == "send" && b.object == tracefile.Transfer:
		b.emit(b.onLogs, "Pay", event{a: b.number(line.Value.TS), b: item})
	case line.Reg == "send":
		b.emit(b.onLogs, "AppendProposal", event{a: b.number(line.Value.TS), b: item})
	}
}

// instanceCell binds a step of the broadcast of one of the snapshot's instances.
func (b *binder) instanceCell(memo *processMemo) {
	line := b.line
	s, content := b.broadcastCell()
	keyed := event{a: s, b: content, needs: [2]term{s}}
	switch {
	case line.Op == tracefile.Read && line.Reg == "send":
		b.emit(b.retiring, "ReadSendInInstance", event{a: b.number(line.Instance), b: content})
	case line.Op == tracefile.Read:
		b.emit(b.retiring, instanceActions[line.Reg][0], keyed)
	case content == none && line.Reg == "send":
		b.emit(b.retiring, "EraseSend", event{a: b.number(line.Instance)})
	case content == none:
		keyed.b = b.inline(`"` + line.Reg + `"`)
		b.emit(b.retiring, "Erase", keyed)
	case line.Reg == "send":
		b.emit(b.retiring, "SendInInstance", event{a: content, needs: [2]term{s, memo.sentInInstance}})
		memo.sentInInstance = s
	default:
		b.emit(b.retiring, instanceActions[line.Reg][1], keyed)
	}
	if line.Op == tracefile.Read || content == none || content == garbage {
		return
	}
	switch {
	case line.Reg == "deliver":
		m := b.certified(s, b.startOrReport(line.Value.Payload), nil) // the signers are the broadcast's business
		b.emit(b.snapshot, "Receive", event{a: m, needs: [2]term{m}})
	case line.Reg == "send" && line.Value.TS == 0:
		b.emit(b.snapshot, "SendStart", event{a: s, b: b.startOrReport(line.Value.Payload), needs: [2]term{s}})
	case line.Reg == "send":
		b.emit(b.snapshot, "SendReport", event{a: s, b: b.startOrReport(line.Value.Payload), needs: [2]term{s}})
	}
}

func (b *binder) collected(memo *processMemo) {
	line := b.line
	a := b.content("array", func(v *tracefile.Value) term { return b.array(v.Array) })
	if line.Op == tracefile.Read {
		if a == none {
			a = bottom
		}
		b.emit(b.snapshot, "ReadCollected", event{a: a, needs: [2]term{b.ifByzantine(a)}})
		return
	}
	if a == none || a == garbage {
		b.emit(b.snapshot, "Publish", event{a: a})
		return
	}
	if own := b.entry(line.Proc, line.Value.Array[line.Proc-1]); own != memo.entry && own != none {
		memo.entry = own
		b.emit(b.snapshot, "WriteEntry", event{a: a, needs: [2]term{own}})
	} else {
		b.emit(b.snapshot, "Publish", event{a: a})
	}
	if b.onLogs != nil {
		b.emit(b.onLogs, "Publish", event{a: b.lengths(line.Value.Array)})
	}
}

func (b *binder) saved() {
	proof := b.content("proof", b.proof)
	instance, quotes := proof, emptySet
	if proof != none && proof != garbage {
		instance = b.number(b.line.Value.Instance)
		if b.line.Op == tracefile.Write || b.procs[b.line.Owner].corrupt {
			quotes = b.content("quotes", func(v *tracefile.Value) term { return b.messagesOf(v, b.payloadName) })
		}
	}
	if b.line.Op == tracefile.Write {
		b.emit(b.retiring, "Leave", event{a: instance, b: quotes, needs: [2]term{quotes}})
		b.emit(b.snapshot, "Save", event{a: proof, needs: [2]term{proof}})
		return
	}
	if proof == none {
		instance = b.number(0)
	}
	b.emit(b.retiring, "ReadSavedInstance", event{a: instance, b: quotes, needs: [2]term{quotes}})
	b.emit(b.snapshot, "ReadSaved", event{a: proof, needs: [2]term{b.ifByzantine(proof)}})
}
