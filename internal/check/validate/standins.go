package validate

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"byzlin/internal/traces/tracefile"
)

// firstLarge is the first number that does not stand for itself: TLC's integers have 32 bits.
const firstLarge = 1 << 30

// identity is a hash that stands for a string or a message's value. No text of a user reaches TLC.
type identity [20]byte

func identify(content []byte) identity {
	sum := sha256.Sum256(content)
	return identity(sum[:])
}

// name is the TLA+ string of an identity. The specs can compare it, and nothing else.
func (id identity) name() string { return `"v` + hex.EncodeToString(id[:]) + `"` }

func appendText(b []byte, text string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

// entryKey tells an entry from all others: its place, a hash of its value and needs, and its digest.
type entryKey string

const (
	placeEnd  = 1 + 8
	fieldsEnd = placeEnd + len(identity{})
)

func keyOf(owner int, e *tracefile.Entry) entryKey {
	fields := appendText(make([]byte, 0, 128), e.Value)
	for _, ts := range e.Needs {
		fields = binary.AppendUvarint(fields, ts)
	}
	id := identify(fields)
	key := binary.BigEndian.AppendUint64(append(fields[:0], byte(owner)), e.TS)
	return entryKey(append(append(key, id[:]...), e.Digest...))
}

// standIns holds the small numbers that stand for what only the whole trace can order.
type standIns struct {
	large map[uint64]int
	ranks map[entryKey]int
}

func (s standIns) assign() {
	// Large numbers keep their order, and which of them follow each other. The specs ask nothing else of them.
	previous, stand := uint64(firstLarge-1), firstLarge-1
	for _, n := range slices.Sorted(maps.Keys(s.large)) {
		stand += int(min(n-previous, 2))
		previous, s.large[n] = n, stand
	}
	// Entries that differ get different ranks even if a trace gives them one digest, or they would each cover the other.
	keys := slices.SortedFunc(maps.Keys(s.ranks), func(a, b entryKey) int {
		return cmp.Or(cmp.Compare(a[:placeEnd], b[:placeEnd]), cmp.Compare(a[fieldsEnd:], b[fieldsEnd:]), cmp.Compare(a, b))
	})
	for i, key := range keys {
		if i > 0 && keys[i-1][:placeEnd] == key[:placeEnd] {
			s.ranks[key] = s.ranks[keys[i-1]] + 1
		}
	}
}

// text gives a term that has no operands as TLA+.
func (s standIns) text(leaf node) string {
	switch leaf.Form {
	case largeNumberForm:
		n, _ := strconv.ParseUint(leaf.Text, 10, 64)
		return strconv.Itoa(s.large[n])
	case rankForm:
		return strconv.Itoa(s.ranks[entryKey(leaf.Text)])
	default:
		return leaf.Text
	}
}

const maxShown = 600

var standIn = regexp.MustCompile(`"v[0-9a-f]{40}"|\d{10}`)

// show puts the trace's own strings and numbers back into a value that TLC printed.
func (tr *trace) show(printed string) string {
	var shown strings.Builder
	for printed != "" && shown.Len() <= maxShown {
		at := standIn.FindStringIndex(printed)
		if at == nil {
			shown.WriteString(printed)
			break
		}
		shown.WriteString(printed[:at[0]] + tr.original(printed[at[0]:at[1]]))
		printed = printed[at[1]:]
	}
	if shown.Len() > maxShown {
		return strings.ToValidUTF8(shown.String()[:maxShown], "") + "…"
	}
	return shown.String()
}

func (tr *trace) original(standIn string) string {
	stand, err := strconv.Atoi(standIn)
	if err != nil {
		return cmp.Or(tr.parts.shown(standIn), standIn)
	}
	for n, its := range tr.large {
		if its == stand {
			return strconv.FormatUint(n, 10)
		}
	}
	return standIn
}
