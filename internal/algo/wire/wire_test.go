package wire_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"testing"

	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

var addGolden = flag.Bool("add-golden", false, "write testdata/cells-v1.txt if it is missing")

func codecs(tb testing.TB, n int, change func(*wire.Scope)) []*wire.Codec {
	ids, err := keys.Generate(n, (n-1)/2, rand.NewChaCha8([32]byte{}))
	if err != nil {
		tb.Fatal(err)
	}
	scope := wire.Scope{Group: ids[0].Group(), Kind: wire.Snapshot, Name: "it"}
	if change != nil {
		change(&scope)
	}
	all := make([]*wire.Codec, n+1)
	for _, id := range ids {
		all[id.Process()] = wire.NewCodec(scope, id.Process(), wire.Ed25519{Group: id.Group(), Identity: id})
	}
	return all
}

var startSlot = wire.Slot{Instance: 7, Sender: 1}

// sample is a cell of some kind, with a decoder that gives its bytes back.
type sample struct {
	name   string
	data   []byte
	decode func(*wire.Codec, []byte) ([]byte, error)
}

func encoded[T interface{ Encode() []byte }](decoded T, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	return decoded.Encode(), nil
}

func echoOf(slot wire.Slot) register.Cell {
	return register.Cell{Owner: 1, Kind: register.Echo, Instance: slot.Instance, Sender: slot.Sender, TS: slot.TS}
}

func samples(c []*wire.Codec) []sample {
	array := wire.Array{c[1].SignEntry(2, []byte("one"), []uint64{1, 0, 0}), nil, nil}
	start := c[1].SignMessage(7, 0, array.Encode())
	certified := start.With(c[1].SignReady(start), c[3].SignReady(start))
	report := c[2].SignMessage(7, 1, wire.Set(0).With(1).Encode())
	proof := wire.Proof{Instance: 7, Left: 6, Senders: 1, Messages: []wire.Message{certified, report}}
	return []sample{
		{"send", start.Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeSend(7, 1, b)) }},
		{"echo", start.Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeCell(echoOf(startSlot), b)) }},
		{"ready", start.With(c[3].SignReady(start)).Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeReady(startSlot, 3, b)) }},
		{"deliver", certified.Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeDeliver(startSlot, b)) }},
		{"collected", array.Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeArray(b)) }},
		{"saved", proof.Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeProof(b)) }},
		{"payment", wire.Payment{To: 2, Amount: 1 << 40}.Encode(), func(_ *wire.Codec, b []byte) ([]byte, error) { return encoded(wire.DecodePayment(b)) }},
		{"proposal", wire.Proposal{"", "a", "é"}.Encode(), func(_ *wire.Codec, b []byte) ([]byte, error) { return encoded(wire.DecodeProposal(b)) }},
		{"report", wire.Set(5).Encode(), func(c *wire.Codec, b []byte) ([]byte, error) { return encoded(c.DecodeReport(b)) }},
	}
}

const signedSamples = 6

// The golden file pins all that is signed or stored. It is never rewritten: a new encoding needs a new version.
func TestGoldenCells(t *testing.T) {
	c := codecs(t, 3, nil)
	var got []byte
	for _, s := range samples(c) {
		got = fmt.Appendf(got, "%s %x\n", s.name, s.data)
		if back, err := s.decode(c[2], s.data); err != nil || !bytes.Equal(back, s.data) {
			t.Errorf("%s does not decode to itself: %v", s.name, err)
		}
	}
	bank := codecs(t, 3, func(s *wire.Scope) { s.Kind, s.Balances = wire.Transfer, []int64{1, 2, 3} })
	got = fmt.Appendf(got, "item %x\n", bank[2].SignMessage(0, 1, []byte("x")).Encode())
	const path = "testdata/cells-v1.txt"
	want, err := os.ReadFile(path)
	if *addGolden && errors.Is(err, os.ErrNotExist) {
		want, err = got, os.WriteFile(path, got, 0o644)
	}
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("the encoding has changed (%v):\n%s", err, got)
	}
}

// Finding "replay": the paper's signatures do not name their instance.
func TestSignaturesHoldOnlyInTheirPlace(t *testing.T) {
	c := codecs(t, 3, nil)
	other, err := keys.Generate(3, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	for place, change := range map[string]func(*wire.Scope){
		"name":     func(s *wire.Scope) { s.Name = "other" },
		"balances": func(s *wire.Scope) { s.Balances = []int64{0, 0, 0} },
		"group":    func(s *wire.Scope) { s.Group = other[0].Group() },
	} {
		for _, s := range samples(c)[:signedSamples] {
			if _, err := s.decode(codecs(t, 3, change)[2], s.data); !errors.Is(err, wire.ErrSignature) {
				t.Errorf("%s under another %s: %v", s.name, place, err)
			}
		}
	}
	m := c[1].SignMessage(7, 1, nil)
	asVote := m.With(wire.Vote{Signer: 1, Sig: m.Sig})
	for place, err := range map[string]error{
		"instance":       errorOf(c[2].DecodeSend(8, 1, m.Encode())),
		"sender":         errorOf(c[2].DecodeSend(7, 2, m.Encode())),
		"timestamp":      errorOf(c[2].DecodeCell(echoOf(wire.Slot{Instance: 7, Sender: 1, TS: 2}), m.Encode())),
		"purpose":        errorOf(c[2].DecodeReady(m.Slot, 1, asVote.Encode())),
		"ready cell":     errorOf(c[2].DecodeReady(m.Slot, 2, m.With(c[3].SignReady(m)).Encode())),
		"kind of object": errorOf(codecs(t, 3, func(s *wire.Scope) { s.Kind = wire.Lattice })[2].DecodeSend(7, 1, m.Encode())),
		"array index":    errorOf(c[2].DecodeArray(wire.Array{nil, c[1].SignEntry(1, nil, make([]uint64, 3)), nil}.Encode())),
	} {
		if err == nil {
			t.Errorf("a signature passed for another %s", place)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestTheLargestProofFitsARegister(t *testing.T) {
	for n := 1; n <= keys.MaxProcesses; n++ {
		array, votes := make(wire.Array, n), make([]wire.Vote, (n-1)/2+1)
		for i := range array {
			array[i] = &wire.Entry{TS: 1, Value: make([]byte, wire.MaxEntryValue(n)), Needs: make([]uint64, n)}
		}
		var proof wire.Proof
		for range n {
			proof.Messages = append(proof.Messages, wire.Message{Value: array.Encode(), Votes: votes})
		}
		for range n * (n/2 + 1) {
			proof.Messages = append(proof.Messages, wire.Message{Value: wire.Set(0).Encode(), Votes: votes})
		}
		if size := len(proof.Encode()); size > register.MaxSize || size+n*n <= register.MaxSize || wire.MaxEntryValue(n) < 256 {
			t.Errorf("n=%d: values of %d bytes make a proof of %d", n, wire.MaxEntryValue(n), size)
		}
	}
}

// Whatever decodes has one encoding, and nothing panics.
func FuzzDecoders(f *testing.F) {
	c := codecs(f, 3, nil)
	all := samples(c)
	for _, s := range all {
		f.Add(s.data)
		f.Add(s.data[:len(s.data)-1])
		f.Add(append(bytes.Clone(s.data), 0))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, s := range all {
			if back, err := s.decode(c[2], data); err == nil && !bytes.Equal(back, data) {
				t.Errorf("%s decodes, but encodes as %x", s.name, back)
			}
		}
	})
}
