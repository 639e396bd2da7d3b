package validate

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"byzlin/internal/tracefile"
)

// term is a TLA+ expression of one trace. Equal texts are one term.
type term int32

const (
	none term = iota
	garbage
	bottom
	emptySet
)

// firstLarge is the first number that does not stand for itself: TLC's integers have 32 bits.
const firstLarge = 1 << 30

// terms holds a trace's expressions. No text of a user gets into one: each string becomes "vN".
type terms struct {
	prefix string // of the names of its definitions
	all    []termInfo
	byText map[string]term

	slots   map[slot]term
	large   map[uint64]term
	entries map[entryKey]term
	opaque  map[string]term
	shown   []string          // what each "vN" stands for
	numbers map[string]uint64 // what each large number stands for
}

type termInfo struct {
	ref  string // how other expressions write it: its name or its text
	text string // of a term with a name
	keys []term // the slots that a guard on it may look up
}

type slot struct {
	instance, ts uint64
	sender       int
}

type entryKey struct {
	owner          int
	ts             uint64
	digest, fields string
}

func newTerms(trace int) *terms {
	t := &terms{
		prefix: fmt.Sprintf("T%d_", trace), byText: map[string]term{}, slots: map[slot]term{}, large: map[uint64]term{},
		entries: map[entryKey]term{}, opaque: map[string]term{}, numbers: map[string]uint64{},
	}
	for _, text := range []string{"None", "Garbage", "Bottom", "{}"} {
		t.inline(text)
	}
	return t
}

func (t *terms) ref(x term) string { return t.all[x].ref }

func (t *terms) inline(text string) term {
	x, ok := t.byText[text]
	if !ok {
		x = term(len(t.all))
		t.all, t.byText[text] = append(t.all, termInfo{ref: text}), x
	}
	return x
}

// named makes a term that the module defines once, and that mentions the slots of its parts.
func (t *terms) named(text string, parts ...term) term {
	if x, ok := t.byText[text]; ok {
		return x
	}
	x := t.placeholder()
	t.all[x].text, t.byText[text] = text, x
	if len(parts) == 1 {
		t.all[x].keys = t.all[parts[0]].keys
		return x
	}
	var keys []term
	for _, part := range parts {
		keys = append(keys, t.all[part].keys...)
	}
	slices.Sort(keys)
	t.all[x].keys = slices.Clone(slices.Compact(keys))
	return x
}

// placeholder makes a named term whose text is not known yet.
func (t *terms) placeholder() term {
	t.all = append(t.all, termInfo{ref: t.prefix + strconv.Itoa(len(t.all))})
	return term(len(t.all) - 1)
}

func (t *terms) number(n uint64) term {
	if n < firstLarge {
		return t.inline(strconv.FormatUint(n, 10))
	}
	if _, ok := t.large[n]; !ok {
		t.large[n] = t.placeholder()
	}
	return t.large[n]
}

func (t *terms) numberRef(n uint64) string { return t.ref(t.number(n)) }

func (t *terms) slot(instance uint64, sender int, ts uint64) term {
	key := slot{instance, ts, sender}
	x, ok := t.slots[key]
	if !ok {
		x = t.inline("S_(" + t.numberRef(instance) + "," + strconv.Itoa(sender) + "," + t.numberRef(ts) + ")")
		t.all[x].keys, t.slots[key] = []term{x}, x
	}
	return x
}

// text gives a user's string a name.
func (t *terms) text(s string) term {
	return t.nameOf("text "+s, func() string { return tracefile.Quote(s) })
}

// nameOf gives one string to all things with this identity. The spec can compare them, and nothing else.
func (t *terms) nameOf(identity string, show func() string) term {
	if len(identity) >= sha256.Size {
		sum := sha256.Sum256([]byte(identity))
		identity = string(sum[:])
	}
	x, ok := t.opaque[identity]
	if !ok {
		x = t.inline(`"v` + strconv.Itoa(len(t.shown)) + `"`)
		t.opaque[identity], t.shown = x, append(t.shown, show())
	}
	return x
}

func (t *terms) entry(owner int, e *tracefile.Entry) term {
	if e == nil {
		return none
	}
	key := entryKey{owner, e.TS, e.Digest, t.numberRef(e.TS) + "," + t.ref(t.text(e.Value)) + ",<<" + join(e.Needs, t.numberRef) + ">>"}
	x, ok := t.entries[key]
	if !ok {
		place := t.slot(0, owner, e.TS)
		x = t.placeholder()
		t.all[x].keys, t.entries[key] = []term{place}, x
	}
	return x
}

// seal fills in what depends on the whole trace.
func (t *terms) seal() {
	// Large numbers keep their order, and which of them follow each other. The specs ask nothing else of them.
	previous, stand := uint64(firstLarge-1), firstLarge-1
	for _, n := range slices.Sorted(maps.Keys(t.large)) {
		stand += int(min(n-previous, 2))
		previous, t.all[t.large[n]].text, t.numbers[strconv.Itoa(stand)] = n, strconv.Itoa(stand), n
	}
	// Entries that differ get different ranks even if a trace gives them one digest, or they would each cover the other.
	keys := slices.SortedFunc(maps.Keys(t.entries), func(a, b entryKey) int {
		return cmp.Or(cmp.Compare(a.owner, b.owner), cmp.Compare(a.ts, b.ts), cmp.Compare(a.digest, b.digest), cmp.Compare(a.fields, b.fields))
	})
	rank := 0
	for i, key := range keys {
		if rank++; i == 0 || keys[i-1].owner != key.owner || keys[i-1].ts != key.ts {
			rank = 0
		}
		t.all[t.entries[key]].text = "E_(" + strconv.Itoa(rank) + "," + key.fields + ")"
	}
	t.byText, t.slots, t.large, t.entries, t.opaque = nil, nil, nil, nil, nil
}

// constructors keep the terms short: parsing costs by the token.
const constructors = `S_(k_, p_, ts_) == [instance |-> k_, sender |-> p_, ts |-> ts_]
E_(rank_, ts_, v_, needs_) == [ts |-> ts_, rank |-> rank_, value |-> v_, needs |-> needs_]
M_(s_, v_) == [slot |-> s_, value |-> v_]
C_(v_, by_) == [value |-> v_, signers |-> by_]
Q_(s_, v_, by_) == [slot |-> s_, value |-> v_, signers |-> by_]
`

const maxShown = 600

var standIn = regexp.MustCompile(`"v\d+"|\d{10}`)

// show puts the trace's own strings and numbers back into a value that TLC printed.
func (t *terms) show(printed string) string {
	shown := standIn.ReplaceAllStringFunc(printed, func(s string) string {
		if n, ok := t.numbers[s]; ok {
			return strconv.FormatUint(n, 10)
		}
		if i, err := strconv.Atoi(strings.Trim(s, `"v`)); err == nil && s[0] == '"' && i < len(t.shown) {
			return t.shown[i]
		}
		return s
	})
	if len(shown) > maxShown {
		return strings.ToValidUTF8(shown[:maxShown], "") + "…"
	}
	return shown
}

func join[T any](items []T, format func(T) string) string {
	var b strings.Builder
	for i, item := range items {
		if i > 0 {
			b.WriteByte(',')
		}
		b.WriteString(format(item))
	}
	return b.String()
}

func setOf(members []int) string {
	return "{" + join(slices.Compact(slices.Sorted(slices.Values(members))), strconv.Itoa) + "}"
}

// eachNamed visits the named terms that an expression refers to.
func (t *terms) eachNamed(expr string, visit func(term)) {
	for {
		_, rest, found := strings.Cut(expr, t.prefix)
		if !found {
			return
		}
		expr = strings.TrimLeft(rest, "0123456789")
		x, _ := strconv.Atoi(rest[:len(rest)-len(expr)])
		visit(term(x))
	}
}
