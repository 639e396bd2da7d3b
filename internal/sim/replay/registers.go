package replay

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

// registers has the correct processes' cells that are not empty, by name. The spec's and the code's
// contents are put into the same words, which are both compared and shown.
type registers map[string]string

func cellName(owner int, kind register.Kind, slot wire.Slot) string {
	return wording.Cell{Kind: kind, Owner: owner, Object: wording.Instance(slot.Instance), Sender: slot.Sender, TS: slot.TS}.Name(nil)
}

func nameOf(cell register.Cell) string { return cellName(cell.Owner, cell.Kind, wire.SlotOf(cell)) }

// differ says how the code's registers differ from the spec's, if they do.
func differ(spec, code registers) error {
	if maps.Equal(spec, code) {
		return nil
	}
	names := slices.AppendSeq(slices.Collect(maps.Keys(spec)), maps.Keys(code))
	slices.Sort(names)
	name := names[slices.IndexFunc(names, func(name string) bool { return spec[name] != code[name] })]
	return fmt.Errorf("leaves %s in %s, where the spec has %s", cmp.Or(code[name], nothing), name, cmp.Or(spec[name], nothing))
}

// The words for contents.

const (
	nothing     = "nothing"
	garbageText = "garbage"
)

func slotText(s wire.Slot) string {
	return wording.Slot(s.Sender, s.TS) + wording.Within(wording.Instance(s.Instance))
}

func setText(set []int) string {
	return "{" + strings.ReplaceAll(strings.Trim(fmt.Sprint(set), "[]"), " ", ", ") + "}"
}

func certificateText(value string, signers []int) string {
	return wording.Certificate(value, setText(slices.Sorted(slices.Values(signers))))
}

func arrayText(a wire.Array) string {
	shown := make(tracefile.Array, len(a))
	for i, e := range a {
		if e != nil {
			shown[i] = &tracefile.Entry{TS: e.TS, Value: unpadded(e.Value), Needs: e.Needs}
		}
	}
	return shown.String()
}

func proofText(instance uint64, senders []int, messages []string) string {
	slices.Sort(messages)
	return fmt.Sprintf("%s (%s)", wording.Proof(instance, setText(senders)), strings.Join(messages, "; "))
}

func quoteText(slot wire.Slot, value string) string {
	return fmt.Sprintf("%d.%d: %s", slot.Sender, slot.TS, value)
}

// The spec's side.

// valueText words anything that the specs put into a cell or a message.
func valueText(value any) string {
	switch v := value.(type) {
	case string:
		return strconv.Quote(v)
	case tlc.Tuple:
		return arrayText(arrayOf(v))
	case tlc.Record:
		return recordText(v)
	}
	if value == none {
		return nothing
	}
	as[tlc.ModelValue](value)
	return garbageText
}

func recordText(r tlc.Record) string {
	switch {
	case r["messages"] != nil:
		var quotes []string
		for _, m := range field[tlc.Set](r, "messages") {
			quotes = append(quotes, quoteText(messageOf(m).Slot, valueText(messageOf(m).value)))
		}
		return proofText(uint64(field[int](r, "instance")), members(r, "senders"), quotes)
	case r["senders"] != nil:
		return setText(members(r, "senders"))
	case r["array"] != nil:
		return valueText(r["array"])
	case r["slot"] != nil:
		return wording.Sent(valueText(r["value"]), messageOf(r).TS)
	}
	return certificateText(valueText(r["value"]), members(r, "signers"))
}

func broadcastRegisters(cells tlc.Set) registers {
	r := registers{}
	for _, c := range cells {
		var slot wire.Slot
		if s := field[any](c, "slot"); isValue(s) {
			slot = slotOf(s)
		}
		r[cellName(field[int](c, "owner"), tracefile.RegisterNamed(field[string](c, "register")), slot)] = valueText(field[any](c, "content"))
	}
	return r
}

// snapshotRegisters takes variables of Snapshot.tla. A send cell holds the last message that its owner signed.
func snapshotRegisters(state tlc.Record) registers {
	r, corrupt := registers{}, members(state, "corrupt")
	signed := map[wire.Slot]any{}
	pairs, _ := state["signed"].(tlc.Function) // TLC prints an empty one as a tuple
	for _, pair := range pairs {
		signed[slotOf(pair.Key)] = field[any](pair.Value, "value")
	}
	for i, array := range field[tlc.Tuple](state, "collected") {
		p, saved := i+1, field[tlc.Tuple](state, "saved")[i]
		if slices.Contains(corrupt, p) {
			continue
		}
		if a := arrayOf(array); slices.Max(a.Stamps()) > 0 {
			r[cellName(p, register.Collected, wire.Slot{})] = arrayText(a)
		}
		if proof := field[any](saved, "proof"); isValue(proof) {
			r[cellName(p, register.Saved, wire.Slot{})] = valueText(proof)
		}
		if ts := field[int](field[tlc.Tuple](state, "round")[i], "ts"); ts >= 0 {
			slot := wire.Slot{Instance: uint64(field[int](saved, "instance")) + 1, Sender: p, TS: uint64(ts)}
			r[cellName(p, register.Send, wire.Slot{Instance: slot.Instance})] = wording.Sent(valueText(signed[slot]), slot.TS)
		}
	}
	return r
}

// The code's side.

// decoder words the bytes of cells.
type decoder struct {
	codec *wire.Codec
	// words saves decoding every cell again after every step.
	words map[stored]string
}

type stored struct {
	cell register.Cell
	data string
}

func (d decoder) text(cell register.Cell, data []byte) string {
	if data == nil {
		return nothing
	}
	key := stored{cell, string(data)}
	if _, known := d.words[key]; !known {
		text, err := d.decode(cell, data)
		if err != nil {
			text = fmt.Sprintf("%s (%v)", garbageText, err)
		}
		d.words[key] = text
	}
	return d.words[key]
}

func (d decoder) decode(cell register.Cell, data []byte) (string, error) {
	switch cell.Kind {
	case register.Send:
		m, err := d.codec.DecodeCell(cell, data)
		return wording.Sent(d.value(m), m.TS), err
	case register.Echo, register.Ready:
		m, err := d.codec.DecodeCell(cell, data)
		return d.value(m), err
	case register.Deliver:
		m, err := d.codec.DecodeCell(cell, data)
		return certificateText(d.value(m), m.Signers()), err
	case register.Collected:
		a, err := d.codec.DecodeArray(data)
		return arrayText(a), err
	default:
		proof, err := d.codec.DecodeProof(data)
		var quotes []string
		for _, m := range proof.Messages {
			quotes = append(quotes, quoteText(m.Slot, d.value(m)))
		}
		return proofText(proof.Instance, proof.Senders.Members(), quotes), err
	}
}

func (d decoder) value(m wire.Message) string {
	if m.Instance == 0 {
		return strconv.Quote(string(m.Value))
	}
	if m.TS == 0 {
		if a, err := d.codec.DecodeArray(m.Value); err == nil {
			return arrayText(a)
		}
	} else if set, err := d.codec.DecodeReport(m.Value); err == nil {
		return setText(set.Members())
	}
	return garbageText
}
