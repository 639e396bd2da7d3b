package replay

import (
	"errors"
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

// snapshotDriver makes the code take steps of Snapshot.tla. Between two of them a process runs the real
// broadcast of its instance, which that spec does not show.
type snapshotDriver struct {
	*stage
	sending []register.Cell // the send cells that are not veiled
	wanted  []wire.Message  // what may be delivered now
}

// compares takes in what is left of past instances too, of which the spec has nothing.
func (d *snapshotDriver) compares(cell register.Cell) bool {
	return cell.Sender == 0 || cell.Instance != d.w.Instance(cell.Owner)
}

// counts picks the steps of the code that must each be a step of the behaviour.
func (d *snapshotDriver) counts(p int) func(world.Step) bool {
	return func(next world.Step) bool {
		switch cell := next.Cell; {
		case next.Op == world.Read:
			return cell.Kind == register.Collected && cell.Owner != p
		case next.Op != world.Write || next.Data == nil:
			return true
		case cell.Kind == register.Deliver:
			return !d.wants(wire.SlotOf(cell))
		default:
			return cell.Kind != register.Echo && cell.Kind != register.Ready
		}
	}
}

func (d *snapshotDriver) take(s step) error {
	p := s.process()
	switch s.action {
	case "InvokeUpdate", "InvokeSnapshot":
		call, _ := s.call()
		d.w.Submit(p, call)
		return d.perform(p, world.Invoke, register.Cell{})
	case "ReturnUpdate", "ReturnSnapshot":
		if err := d.perform(p, world.Return, register.Cell{}); err != nil {
			return err
		}
		return d.returned(s)
	case "ReadCollected":
		return d.readCollected(p, s.owner(), s.last())
	case "ReadSaved":
		return d.readSaved(p, s.owner(), s.last())
	case "Publish", "WriteEntry":
		return d.perform(p, world.Write, d.w.Cell(p, register.Collected, wire.Slot{}))
	case "SendStart", "SendReport":
		return d.send(p, message{slotOf(s.args[1]), s.last()})
	case "Receive":
		return d.receive(p)
	case "Save":
		return d.save(p, s.last())
	case "Cancel":
		return d.cancel(p, d.counts(p))
	case "Restart":
		d.taken++
		d.w.Restart(p)
	case "ReadEntry": // the code has no such step: it reads the array when the last entry is due
		d.taken++
	default:
		giveUp("the action %s cannot be replayed", s.action)
	}
	return nil
}

func (d *snapshotDriver) perform(p int, op world.Op, cell register.Cell) error {
	d.pass(p, d.counts(p))
	if err := d.expect(p, op, cell); err != nil {
		return err
	}
	d.taken++ // first, since the process runs on to its next step, and the veil looks ahead
	d.w.Step(p)
	return nil
}

func (d *snapshotDriver) readCollected(p, q int, array any) error {
	defer clear(d.shown)
	// A message that nobody echoes, to draw a process with no call into its instance.
	for b := range d.members {
		slot := wire.Slot{Instance: d.w.Instance(p), Sender: b, TS: uint64(d.scope.Group.N()) + 1}
		d.shown[d.sendCell(slot)] = d.signed(slot, nil).Encode()
	}
	cell := d.w.Cell(q, register.Collected, wire.Slot{})
	switch {
	case d.has(q) && array == garbage:
		d.shown[cell] = d.forgery(cell)
	case d.has(q):
		d.shown[cell] = d.array(array).Encode()
	}
	if err := d.perform(p, world.Read, cell); err != nil || d.has(q) {
		return err
	}
	if data := d.w.Peek(cell); data != nil && d.text(cell, data) != valueText(array) {
		return fmt.Errorf("reads the whole array in one step, and finds %s", d.text(cell, data))
	}
	return nil
}

func (d *snapshotDriver) readSaved(p, q int, proof any) error {
	cell, counts := d.savedCell(q), d.counts(p)
	d.pass(p, func(next world.Step) bool {
		return counts(next) || next.Cell.Kind == register.Saved && next.Cell.Owner != p
	})
	if err := d.expect(p, world.Read, cell); err != nil {
		return err
	}
	defer clear(d.shown)
	switch {
	case proof == garbage:
		d.shown[cell] = d.forgery(cell)
	case d.has(q) && isValue(proof):
		d.shown[cell] = d.proof(proof).Encode()
	}
	d.taken++
	d.w.Step(p)
	return nil
}

// send has the process go on at once with what the spec does not show, unless it would find itself overtaken.
// So the check before a ready signature does not stop it sooner than the behaviour says.
func (d *snapshotDriver) send(p int, m message) error {
	if err := d.perform(p, world.Write, d.sendCell(m.Slot)); err != nil {
		return err
	}
	sent, err := d.reader.DecodeSend(m.Instance, p, d.w.Peek(d.sendCell(m.Slot)))
	if err != nil || d.overtaken(p) { // the comparison of the registers reports garbage
		return nil
	}
	if d.pass(p, d.counts(p)); m.TS > 0 { // it sends its next report only once it has delivered this one
		for _, q := range members(m.value, "senders") {
			d.vote(p, q, sent)
		}
		d.deliver(p, sent)
		d.rest(p, d.counts(p))
		return nil
	}
	for _, s := range d.steps[d.taken:] {
		if s.action != "Receive" || s.process() != p {
			continue
		}
		later := messageOf(s.last())
		if later.Instance == m.Instance && later.TS == 0 && d.has(later.Sender) && (!isValue(later.value) || d.knows(field[any](later.value, "array"))) {
			d.gatherVotes(p, d.message(later))
		}
	}
	return nil
}

// receive takes consecutive deliveries together, since the code reports after the pass that brings it a quorum.
func (d *snapshotDriver) receive(p int) error {
	var batch []wire.Message
	for _, s := range d.steps[d.taken:] {
		if s.action != "Receive" || s.process() != p {
			break
		}
		batch = append(batch, d.message(messageOf(s.last())))
	}
	if !d.deliver(p, batch...) {
		return d.instead(p)
	}
	for _, m := range batch {
		cell := d.w.Cell(p, register.Deliver, m.Slot)
		if got, err := d.reader.DecodeCell(cell, d.w.Peek(cell)); err != nil || got.Digest != m.Digest || len(got.Votes) <= d.scope.Group.F() {
			return errors.New(wording.Writes(nameOf(cell), d.text(cell, d.w.Peek(cell))))
		}
	}
	d.taken += len(batch)
	return nil
}

// gatherVotes has correct processes, p first, sign a message as ready until it can be certified. They deliver nothing.
func (d *snapshotDriver) gatherVotes(p int, m wire.Message) {
	for _, q := range append([]int{p}, d.w.Correct()...) {
		if _, enough := d.certify(m); enough {
			return
		}
		d.vote(p, q, m)
	}
}

// vote has q sign a message as ready for the sake of p, if it is in that instance and between two passes.
func (d *snapshotDriver) vote(p, q int, m wire.Message) {
	inside := d.w.Peek(d.sendCell(wire.Slot{Instance: m.Instance, Sender: q})) != nil
	if inside && (q == p || d.w.Next(q).Op == world.Sleep && !d.overtaken(q)) {
		d.rest(q, d.counts(q))
		d.show(m)
		d.pass(q, d.counts(q))
		d.hide()
	}
}

// deliver runs p until it has delivered the messages, and reports whether it has.
func (d *snapshotDriver) deliver(p int, messages ...wire.Message) bool {
	defer d.hide()
	d.offer(p, messages)
	done := func() bool {
		return !slices.ContainsFunc(messages, func(m wire.Message) bool { return d.w.Peek(d.w.Cell(p, register.Deliver, m.Slot)) == nil })
	}
	if counts := d.counts(p); !done() {
		d.pass(p, func(next world.Step) bool { return done() || counts(next) })
	}
	return done()
}

// offer gets the messages certified, and lifts the veil from their cells.
func (d *snapshotDriver) offer(p int, messages []wire.Message) {
	for _, m := range messages {
		d.gatherVotes(p, m)
	}
	d.rest(p, d.counts(p))
	d.wanted = messages
	for _, m := range messages {
		// The code looks for a report only if its sender shows it, or a later one. It always looks for a start message.
		if m.TS > 0 || len(d.members) == 0 {
			d.show(m)
		}
		certificate, ok := d.certify(m)
		for b := range d.members {
			if d.shown[d.w.Cell(b, register.Ready, m.Slot)] = d.backed(m, b).Encode(); ok {
				d.shown[d.w.Cell(b, register.Deliver, m.Slot)] = certificate.Encode()
			}
		}
	}
}

func (d *snapshotDriver) show(m wire.Message) {
	cell := d.sendCell(m.Slot)
	d.sending, d.shown[cell] = append(d.sending, cell), m.Encode()
}

func (d *snapshotDriver) hide() {
	d.sending, d.wanted = nil, nil
	clear(d.shown)
}

// save lets the process adopt the proof from a correct process if one holds it, or else build it if it can.
// Failing both, the Byzantine processes put it together and show it.
func (d *snapshotDriver) save(p int, proof any) error {
	defer d.hide()
	cell := d.savedCell(p)
	var messages []wire.Message
	for _, m := range field[tlc.Set](proof, "messages") {
		messages = append(messages, d.message(messageOf(m)))
	}
	slices.SortFunc(messages, inOrder)
	refusal := ""
	switch {
	case d.w.Next(p).Op == world.Write, slices.ContainsFunc(d.w.Correct(), func(q int) bool { return d.holds(q, proof) }):
	case d.canBuild(p, proof, messages):
		d.offer(p, messages)
	default:
		for _, m := range field[tlc.Set](proof, "messages") {
			if len(members(m, "signers")) > d.scope.Group.F() {
				d.gatherVotes(p, d.message(messageOf(m)))
			}
		}
		data := d.proof(proof).Encode()
		for b := range d.members {
			d.shown[d.savedCell(b)] = data
		}
		// A call whose saved result is new enough looks at no proof. It is shown this one once it has returned.
		if d.w.Next(p).Op == world.Return {
			d.w.Step(p)
			refusal = "returns the result that it has, then "
		}
		before := d.answered
		if d.pass(p, d.counts(p)); d.answered == before {
			giveUp("process %d never read the proof that it was shown", p)
		}
		refusal += "reads that proof in a Byzantine saved cell and refuses it" + d.flaw(data) + "; it "
	}
	if err := d.perform(p, world.Write, cell); err != nil {
		return fmt.Errorf("%s%w", refusal, err)
	}
	d.w.RunUntil(func() bool { return d.w.Next(p).Op != world.Write || d.w.Next(p).Data != nil }, p) // the erasing
	return nil
}

// flaw says what is plainly wrong with a proof.
func (d *snapshotDriver) flaw(data []byte) string {
	proof, err := d.reader.DecodeProof(data)
	switch {
	case err != nil:
		return fmt.Sprintf(" (%v)", err)
	case slices.ContainsFunc(proof.Messages, func(m wire.Message) bool { return len(m.Votes) <= d.scope.Group.F() }):
		return " (a message has no certificate)"
	}
	return ""
}

// canBuild reports whether delivering the proof's messages would bring p to that proof and no other.
func (d *snapshotDriver) canBuild(p int, proof any, messages []wire.Message) bool {
	for _, m := range field[tlc.Set](proof, "messages") {
		if messageOf(m).Instance != d.w.Instance(p) || len(members(m, "signers")) <= d.scope.Group.F() {
			return false
		}
	}
	senders, reporter := wire.SetOf(members(proof, "senders")), false
	earlier := map[string]bool{}
	for _, m := range messages {
		switch value := string(m.Value); {
		case m.TS == 0:
		case !senders.Has(m.Sender) || earlier[value]:
			return false
		case value != string(senders.Encode()):
			earlier[value] = true
		default:
			reporter = reporter || m.Sender == p
		}
	}
	return reporter
}

func (d *snapshotDriver) holds(q int, proof any) bool {
	return d.text(d.savedCell(q), d.w.Peek(d.savedCell(q))) == valueText(proof)
}

func (d *snapshotDriver) overtaken(p int) bool {
	return slices.ContainsFunc(d.w.Correct(), func(q int) bool { return d.w.Instance(q) > d.w.Instance(p) })
}
