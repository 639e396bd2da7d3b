package wire

import (
	"encoding/binary"
	"math"

	"golang.org/x/crypto/blake2b"

	"byzlin/impl/register"
)

// MaxOrder is the most bytes that the id of an order can have.
const MaxOrder = 255

// A payer keeps its notes in echo cells of two instances that no snapshot reaches. Every store can hold those, and nobody else reads them.
const (
	NotesByNumber = math.MaxUint64     // the cell's TS is the payment's number
	NotesByOrder  = math.MaxUint64 - 1 // the cell's TS is OrderKey, or the next one that no other order has taken
)

// Note says that a payer has tried to pay an order under a number. It is not signed.
type Note struct {
	Number uint64
	Order  string
}

// NoteCell names the cell of one of a payer's notes. The index is NotesByNumber or NotesByOrder.
func NoteCell(payer int, object string, index, key uint64) register.Cell {
	return register.Cell{Owner: payer, Object: object, Instance: index, Kind: register.Echo, Sender: payer, TS: key}
}

// IsNote reports whether a cell is one for a note. To read or write such a cell is no step of a spec, and has no line in a trace.
func IsNote(cell register.Cell) bool { return cell.Instance >= NotesByOrder }

// OrderKey is where the search for an order's note begins.
func OrderKey(order string) uint64 {
	digest := blake2b.Sum256([]byte(order))
	return binary.BigEndian.Uint64(digest[:])
}

// Encode gives the bytes of both of the note's cells.
func (n Note) Encode() []byte {
	return append(binary.BigEndian.AppendUint64(nil, n.Number), n.Order...)
}

// DecodeNote decodes a note's cell. An empty cell gives the zero Note.
func DecodeNote(data []byte) (Note, error) {
	switch {
	case len(data) == 0:
		return Note{}, nil
	case len(data) <= 8 || len(data) > 8+MaxOrder:
		return Note{}, ErrEncoding
	}
	return Note{binary.BigEndian.Uint64(data), string(data[8:])}, nil
}
