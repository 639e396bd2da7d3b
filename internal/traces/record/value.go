package record

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// decode gives the JSON of a cell that is not empty, or says why it is garbage.
func (e *Encoder) decode(cell register.Cell, data []byte) ([]byte, error) {
	b := make([]byte, 0, 64)
	switch cell.Kind {
	case register.Collected:
		a, err := e.codec.DecodeArray(data)
		return appendList(b, a, appendEntry), err
	case register.Saved:
		proof, err := e.codec.DecodeProof(data)
		return e.appendProof(b, proof), err
	}
	m, err := e.codec.DecodeCell(cell, data)
	if err != nil {
		return nil, err
	}
	b = append(b, '{')
	if cell.Kind == register.Send {
		b = append(appendUint(append(b, `"ts":`...), m.TS), ',')
	}
	return append(e.appendMessage(b, m, cell.Kind == register.Deliver), '}'), nil
}

func (e *Encoder) appendMessage(b []byte, m wire.Message, withSigners bool) []byte {
	b = e.appendPayload(append(b, `"value":`...), m)
	if withSigners {
		b = appendList(append(b, `,"signers":`...), m.Signers(), appendInt)
	}
	return b
}

func (e *Encoder) appendPayload(b []byte, m wire.Message) []byte {
	switch {
	case m.Instance != 0 && m.TS == 0:
		if text, ok := e.starts[m.Digest]; ok {
			return append(b, text...)
		}
		if a, err := e.codec.DecodeArray(m.Value); err == nil {
			e.starts[m.Digest] = appendList(nil, a, appendEntry)
			return append(b, e.starts[m.Digest]...)
		}
	case m.Instance != 0:
		if set, err := e.codec.DecodeReport(m.Value); err == nil {
			return appendList(b, set.Members(), appendInt)
		}
	case e.kind == wire.Transfer:
		if pay, err := wire.DecodePayment(m.Value); err == nil {
			return fmt.Appendf(b, `{"to":%d,"amount":%d}`, pay.To, pay.Amount)
		}
	case e.kind == wire.Lattice:
		if values, err := wire.DecodeProposal(m.Value); err == nil {
			return appendList(b, values, AppendString)
		}
	default:
		return AppendString(b, string(m.Value))
	}
	return append(appendDigest(append(b, `{"malformed":`...), m.Digest), '}')
}

func (e *Encoder) appendProof(b []byte, proof wire.Proof) []byte {
	b = appendUint(append(b, `{"instance":`...), proof.Instance)
	b = appendList(append(b, `,"senders":`...), proof.Senders.Members(), appendInt)
	b = appendList(append(b, `,"messages":`...), proof.Messages, func(b []byte, m wire.Message) []byte {
		b = append(appendKey(append(b, '{'), m.Sender, m.TS), ',')
		return append(e.appendMessage(b, m, true), '}')
	})
	return append(b, '}')
}

func appendEntry(b []byte, entry *wire.Entry) []byte {
	if entry == nil {
		return append(b, "null"...)
	}
	b = appendUint(append(b, `{"ts":`...), entry.TS)
	b = AppendString(append(b, `,"value":`...), string(entry.Value))
	b = appendList(append(b, `,"needs":`...), entry.Needs, appendUint)
	return append(appendDigest(append(b, `,"digest":`...), entry.Digest), '}')
}

// DigestText is how a trace names an entry or a malformed value: by a prefix, which sorts as the whole digest does.
func DigestText(digest wire.Digest) string { return hex.EncodeToString(digest[:12]) }

func appendDigest(b []byte, digest wire.Digest) []byte {
	return append(append(append(b, '"'), DigestText(digest)...), '"')
}

func appendKey(b []byte, sender int, ts uint64) []byte {
	return appendUint(append(appendInt(append(b, `"sender":`...), sender), `,"ts":`...), ts)
}

// AppendString appends a value as a trace has it. It keeps different byte strings different, which JSON's replacement of bad UTF-8 would not.
func AppendString(b []byte, s string) []byte {
	if needsHex(s) {
		s = "\x00" + hex.EncodeToString([]byte(s))
	}
	quoted, _ := json.Marshal(s) // a string always marshals
	return append(b, quoted...)
}

func needsHex(s string) bool { return !utf8.ValidString(s) || strings.HasPrefix(s, "\x00") }

// Unspell gives the value that a string of a trace stands for. It undoes AppendString.
func Unspell(text string) string {
	if digits, ok := strings.CutPrefix(text, "\x00"); ok {
		if value, err := hex.DecodeString(digits); err == nil && needsHex(string(value)) {
			return string(value)
		}
	}
	return text
}

func appendInt[T int | int64](b []byte, n T) []byte { return strconv.AppendInt(b, int64(n), 10) }

func appendUint(b []byte, n uint64) []byte { return strconv.AppendUint(b, n, 10) }

func appendList[T any](b []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendItem(b, item)
	}
	return append(b, ']')
}
