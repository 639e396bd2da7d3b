package releases_test

// This file uses only the public API, so that a copy of it compiles in the source of any release.

import (
	"crypto/ed25519"
	"testing"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/impl/snapshot"
)

const (
	objectName = "it"
	writer     = 1
	reader     = 2
)

// shown is a cell of the writer, in a group whose other cells are empty.
type shown struct {
	N    int
	Cell register.Cell
	Data []byte
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// identities are the same in every run. That of process p has the index p-1.
func identities(n int) (ids []*keys.Identity) {
	var private []ed25519.PrivateKey
	var public []ed25519.PublicKey
	for p := range n {
		key := ed25519.NewKeyFromSeed(append(make([]byte, ed25519.SeedSize-1), byte(p)))
		private, public = append(private, key), append(public, ed25519.PublicKey(key[ed25519.SeedSize:]))
	}
	group := must(keys.NewGroup((n-1)/2, public))
	for _, key := range private {
		ids = append(ids, must(keys.NewIdentity(group, key)))
	}
	return ids
}

// copyOf has the library read the cell, and gives what the reader then holds in its own cell of that kind.
func copyOf(t *testing.T, s shown) []byte {
	var memory register.Memory
	ctx, id := t.Context(), identities(s.N)[reader-1]
	check(memory.Handle(writer).Write(ctx, s.Cell, s.Data))
	if s.Cell.Kind == register.Deliver {
		object := must(broadcast.Open(ctx, objectName, id, memory.Handle(reader)))
		_, _, err := object.Deliver(ctx, s.Cell.Sender, s.Cell.TS)
		object.Close()
		check(err)
	} else {
		object := must(snapshot.Open(ctx, objectName, id, memory.Handle(reader)))
		check(object.Update(ctx, nil)) // it collects, and a call follows a pass that reads the saved cells
		object.Close()
	}
	own, values := s.Cell, make([][]byte, 1)
	own.Owner = reader
	check(memory.Handle(reader).Read(ctx, []register.Cell{own}, values))
	return values[0]
}
