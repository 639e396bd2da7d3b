package snapshot

import (
	"errors"

	"byzlin/impl/register"
	"byzlin/internal/algo/broadcast"
	"byzlin/internal/algo/wire"
)

// instance is a process's part in one run of the paper's snapshot-aux.
type instance struct {
	*Object
	number uint64
	cells  *ownCells
	bcast  *broadcast.Object

	tally   *tally
	senders wire.Set   // whose start messages it has delivered and admitted
	starts  wire.Array // their supremum
	ended   *ending    // of this instance or a later one
	glanced wire.Set   // whose proof of an earlier instance it has looked over
}

func (s *Object) enter(number uint64, cells *ownCells) {
	in := &instance{Object: s, number: number, cells: cells, tally: s.newTally(number), starts: make(wire.Array, s.p.N)}
	in.bcast = s.OpenBroadcast(s.p, cells, number, in)
	s.current = in
}

// Serve makes one pass over the current instance.
func (s *Object) Serve() {
	in := s.current
	if !in.overtaken() && in.start() {
		in.bcast.Refresh()
		in.receive()
		in.report()
	}
	if in.ended != nil {
		in.save()
	}
}

// overtaken reads every saved register, and reports whether the instance is over.
//
// Spec: RetiringBroadcast.ReadSavedInstance, Snapshot.ReadSaved.
func (in *instance) overtaken() bool {
	if in.ended != nil {
		return true
	}
	cells := in.p.Others(register.Saved, wire.Slot{})
	for i, data := range in.p.Read(cells...) {
		var err error
		switch owner := cells[i].Owner; {
		case data == nil:
		case wire.ClaimedInstance(data) >= in.number:
			if in.ended, err = in.proven(data); err == nil {
				return true
			}
		case !in.glanced.Has(owner): // an old proof is of no use, but a worthless one would keep a recorder busy
			in.glanced = in.glanced.With(owner)
			_, _, err = in.outline(data)
		}
		if err != nil {
			in.p.Blame(cells[i].Owner, register.Saved, err)
		}
	}
	return false
}

// start broadcasts the process's collect if anybody needs the instance, and reports whether it is under way.
//
// Spec: Snapshot.SendStart.
func (in *instance) start() bool {
	if _, started := in.bcast.Latest(in.p.ID); started {
		return true
	}
	if in.result.Covers(in.goal) {
		if in.bcast.Listen(); !in.bcast.HeardAny() {
			return false
		}
	}
	in.publish(in.collect())
	in.bcast.Send(0, in.collected.Encode())
	return true
}

// MayEcho bounds the cells of an instance: a start message and n growing reports are all that anybody needs.
//
// Spec: RetiringBroadcast.EchoInInstance.
func (in *instance) MayEcho(m wire.Message) bool {
	if m.TS > uint64(in.p.N) {
		in.p.Blame(m.Sender, register.Send, errTooManyReports)
		return false
	}
	return true
}

var errTooManyReports = errors.New("more reports than there are processes")

// MaySignReady makes erasing safe. If an echo was missing because its owner had retired, its owner's proof is found here.
//
// Spec: RetiringBroadcast.SignReadyInInstance.
func (in *instance) MaySignReady() bool { return !in.overtaken() }

// receive delivers each sender's messages in order, and ends the instance if they prove a result.
//
// Spec: Snapshot.Receive.
func (in *instance) receive() {
	for sender := 1; sender <= in.p.N && in.ended == nil; sender++ {
		latest, _ := in.bcast.Latest(sender)
		// Start messages must reach everybody, but correct senders' reports are enough, and those show in send.
		for ts, open := in.tally.next(sender); open && ts <= latest.TS; ts, open = in.tally.next(sender) {
			m := in.bcast.Fetch(sender, ts)
			if m == nil {
				break
			}
			in.tally.add(*m)
		}
		if a := in.tally.start(sender); a != nil && !in.senders.Has(sender) && in.Admit(a) {
			in.senders, in.starts = in.senders.With(sender), in.starts.Join(a)
		}
	}
	if in.ended == nil {
		in.ended = in.tally.ending()
	}
}

// report publishes, checks, and only then reports. So whoever starts a later instance has either
// collected these start messages, or is seen here to have left this one.
//
// Spec: Snapshot.SendReport.
func (in *instance) report() {
	last, _ := in.bcast.Latest(in.p.ID)
	if in.ended != nil || !in.senders.Has(in.p.ID) || !in.p.Rules.IsMajority(in.senders.Len()) ||
		!in.tally.endsBefore(in.p.ID, last.TS, in.senders) {
		return
	}
	in.publish(in.collected.Join(in.starts))
	if !in.overtaken() {
		in.bcast.Send(last.TS+1, in.senders.Encode())
	}
}

// save leaves the instance. The proof is written first: it is what tells the others why the echoes are gone.
//
// Spec: RetiringBroadcast.Leave, Snapshot.Save.
func (in *instance) save() {
	proof := in.ended.proof
	proof.Left = in.number
	in.p.Write(in.p.Cell(register.Saved, wire.Slot{}), proof.Encode())
	in.result = in.ended.result
	in.cells.erase()
	in.enter(proof.Instance+1, newCells(in.p))
}
