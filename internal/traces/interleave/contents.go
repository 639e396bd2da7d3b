package interleave

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

type (
	cellID      int32
	contentID   int32
	signatureID int32
)

// content is one value in one cell. Its lists of steps are sorted, since logs are added in the order of their processes.
type content struct {
	cell               cellID
	owner              int32
	reg                register.Kind
	empty              bool
	reads              []Step
	writes, overwrites []int32 // by the owner: that put it there, and that put something else in its place
	shows              []signatureID
}

type cell struct {
	owner    int
	instance uint64
	reg      register.Kind
	key      tracefile.Key
}

// statement is what a signature is on: a message, a vote that it is ready, or an entry.
type statement struct {
	madeIn   register.Kind
	signer   int
	instance uint64
	key      tracefile.Key
	value    digest
}

// signature is made, as in the specs, when its signer first writes it to the cell that is for its kind.
type signature struct {
	madeIn register.Kind
	madeAt Step // the index is never if no log makes it
}

// contents numbers the cells, values and signatures of a run.
type contents struct {
	all    []content
	signed []signature

	cells      map[cell]cellID
	ids        map[held]contentID
	signatures map[statement]signatureID
	digests    map[*tracefile.Value]digest
}

type held struct {
	cell  cellID
	value digest
}

func newContents() contents {
	return contents{cells: map[cell]cellID{}, ids: map[held]contentID{}, signatures: map[statement]signatureID{}, digests: map[*tracefile.Value]digest{}}
}

func (c *contents) noteRead(line *tracefile.Line, at Step) contentID {
	id := c.find(line, line.Value)
	c.all[id].reads = append(c.all[id].reads, at)
	return id
}

// noteWrite keeps last up to date, which has what the process's cells hold.
func (c *contents) noteWrite(line *tracefile.Line, at Step, last map[cellID]contentID) (id, replaced contentID) {
	id = c.find(line, line.Value)
	replaced, ok := last[c.all[id].cell]
	if !ok {
		replaced = c.find(line, nil)
	}
	if last[c.all[id].cell] = id; id == replaced {
		return id, replaced
	}
	c.all[id].writes = append(c.all[id].writes, at.Index)
	c.all[replaced].overwrites = append(c.all[replaced].overwrites, at.Index)
	for _, id := range c.all[id].shows {
		if s := &c.signed[id]; s.madeAt.Proc == at.Proc && s.madeIn == line.Reg {
			s.madeAt.Index = min(s.madeAt.Index, at.Index)
		}
	}
	return id, replaced
}

func (c *contents) find(line *tracefile.Line, v *tracefile.Value) contentID {
	name := cell{line.Owner, line.Instance, line.Reg, line.Key}
	where, ok := c.cells[name]
	if !ok {
		where = cellID(len(c.cells))
		c.cells[name] = where
	}
	key := held{where, c.digestOf(v)}
	id, ok := c.ids[key]
	if !ok {
		id = contentID(len(c.all))
		c.ids[key] = id
		c.all = append(c.all, content{cell: where, owner: int32(line.Owner), reg: line.Reg, empty: key.value == digest{}, shows: c.signaturesIn(name, v)})
	}
	return id
}

func (c *contents) signaturesIn(where cell, v *tracefile.Value) (shown []signatureID) {
	if v == nil || v.Garbage {
		return nil
	}
	show := func(s statement) {
		id, ok := c.signatures[s]
		if !ok {
			id = signatureID(len(c.signed))
			c.signatures[s], c.signed = id, append(c.signed, signature{s.madeIn, Step{int32(s.signer), never}})
		}
		shown = append(shown, id)
	}
	entries := func(a tracefile.Array) {
		for i, e := range a {
			if e != nil {
				show(statement{madeIn: register.Collected, signer: i + 1, value: text(nil).entry(e).sum()})
			}
		}
	}
	message := func(instance uint64, key tracefile.Key, p tracefile.Payload, voters ...int) {
		entries(p.Array)
		value := text(nil).payload(p).sum()
		show(statement{register.Send, key.Sender, instance, key, value})
		for _, voter := range voters {
			show(statement{register.Ready, voter, instance, key, value})
		}
	}
	switch where.reg {
	case register.Collected:
		entries(v.Array)
	case register.Saved:
		for _, m := range v.Messages {
			message(v.Instance, m.Key, m.Payload, m.Signers...)
		}
	case register.Send:
		message(where.instance, tracefile.Key{Sender: where.owner, TS: v.TS}, v.Payload)
	case register.Ready:
		message(where.instance, where.key, v.Payload, where.owner)
	default:
		message(where.instance, where.key, v.Payload, v.Signers...)
	}
	return shown
}

// digest is equal for values that the specs take as equal. That of an empty cell is zero.
type digest [16]byte

func (c *contents) digestOf(v *tracefile.Value) digest {
	if v == nil || v.Array != nil && !slices.ContainsFunc(v.Array, func(e *tracefile.Entry) bool { return e != nil }) {
		return digest{}
	}
	d, ok := c.digests[v] // most lines repeat a recent value, and the reader gives those one address
	if !ok {
		if len(c.digests) > 4096 {
			clear(c.digests)
		}
		d = text(nil).value(v).sum()
		c.digests[v] = d
	}
	return d
}

// text spells a value in one way only: a list that stands for a set is sorted.
type text []byte

func (t text) sum() digest {
	sum := sha256.Sum256(t)
	return digest(sum[:])
}

func (t text) number(n uint64) text { return binary.AppendUvarint(t, n) }
func (t text) string(s string) text { return append(t.number(uint64(len(s))), s...) }

func (t text) strings(all []string) text {
	all = slices.Compact(slices.Sorted(slices.Values(all)))
	t = t.number(uint64(len(all)))
	for _, s := range all {
		t = t.string(s)
	}
	return t
}

func (t text) processes(all []int) text {
	var set uint64
	for _, p := range all {
		set |= 1 << p
	}
	return t.number(set)
}

func (t text) entry(e *tracefile.Entry) text {
	if e == nil {
		return t.number(0)
	}
	t = t.number(1).number(e.TS).string(e.Value).string(e.Digest)
	for _, ts := range e.Needs {
		t = t.number(ts)
	}
	return t
}

func (t text) array(a tracefile.Array) text {
	t = t.number(uint64(len(a)))
	for _, e := range a {
		t = t.entry(e)
	}
	return t
}

func (t text) payload(p tracefile.Payload) text {
	return t.number(uint64(p.Kind)).string(p.Text).array(p.Array).processes(p.Senders).number(uint64(p.To)).number(uint64(p.Amount)).strings(p.Values)
}

func (t text) value(v *tracefile.Value) text {
	if v.Garbage {
		return t
	}
	messages := make([]string, len(v.Messages))
	for i, m := range v.Messages {
		messages[i] = string(text(nil).number(uint64(m.Sender)).number(m.TS).payload(m.Payload).processes(m.Signers))
	}
	return t.number(v.TS).payload(v.Payload).processes(v.Signers).array(v.Array).number(v.Instance).processes(v.Senders).strings(messages)
}
