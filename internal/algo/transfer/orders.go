package transfer

import (
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Just before it sends an order's payment, a payer writes one note twice: under the order, and under the payment's number.
// The order is paid if both notes stand and the number has been used.
//
// A crash can leave notes of a payment that was never sent. Only the next number can have such a note, and
// Open erases it. So no other payment that takes the number is taken for the order's, whatever its payee and amount.

// Order is what a payer's notes say about an order.
type Order struct {
	Number uint64 // of its payment, or 0 if none has been sent
	id     string
	key    uint64 // of its cell
}

// FindOrder takes one read for a new order, and two for a paid one.
func (t *Object) FindOrder(id string) Order {
	order := Order{id: id, key: wire.OrderKey(id)}
	note := t.readNote(wire.NotesByOrder, order.key)
	for note.Order != "" && note.Order != id { // two ids have one key
		order.key++
		note = t.readNote(wire.NotesByOrder, order.key)
	}
	if note.Order == id && note.Number < t.NextNumber() && t.readNote(wire.NotesByNumber, note.Number) == note {
		order.Number = note.Number
	}
	return order
}

// NoteOrder gives the next number to an order that has none. Nothing but a crash may come between this and sending the payment.
func (t *Object) NoteOrder(order Order) {
	note := wire.Note{Number: t.NextNumber(), Order: order.id}
	t.writeNote(wire.NotesByOrder, order.key, note.Encode())
	t.writeNote(wire.NotesByNumber, note.Number, note.Encode())
}

func (t *Object) eraseUnusedNote() {
	if t.readNote(wire.NotesByNumber, t.NextNumber()).Order != "" {
		t.writeNote(wire.NotesByNumber, t.NextNumber(), nil)
	}
}

func (t *Object) readNote(index, key uint64) wire.Note {
	return process.Own(wire.DecodeNote(t.p.Read(wire.NoteCell(t.p.ID, t.p.Object, index, key))[0]))
}

func (t *Object) writeNote(index, key uint64, data []byte) {
	t.p.Write(wire.NoteCell(t.p.ID, t.p.Object, index, key), data)
}
