package broadcast_test

import (
	"crypto/ed25519"
	"crypto/sha512"
	"math/big"
	"slices"
	"testing"

	"byzlin/impl/broadcast"
	"byzlin/impl/keys"
	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// chosenNonce signs with a nonce of its own choice, where RFC 8032 derives one. No verifier can tell.
type chosenNonce struct {
	wire.Keys
	key, nonce ed25519.PrivateKey
}

func (k chosenNonce) Sign(statement wire.Digest) wire.Signature {
	number := func(littleEndian []byte) *big.Int {
		slices.Reverse(littleEndian)
		return new(big.Int).SetBytes(littleEndian)
	}
	scalar := func(key ed25519.PrivateKey) *big.Int {
		h := sha512.Sum512(key.Seed())
		h[0], h[31] = h[0]&248, h[31]&127|64
		return number(h[:32])
	}
	order, _ := new(big.Int).SetString("1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed", 16)
	challenge := sha512.Sum512(slices.Concat(k.nonce[32:], k.key[32:], statement[:]))
	s := number(challenge[:])
	s.Mul(s, scalar(k.key)).Add(s, scalar(k.nonce)).Mod(s, order)
	tail := s.FillBytes(make([]byte, 32))
	slices.Reverse(tail)
	return wire.Signature(slices.Concat(k.nonce[32:], tail))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A Byzantine sender shows one message in its send cell, and echoes another.
func TestMessagesConflictByValueNotBySignature(t *testing.T) {
	var private []ed25519.PrivateKey
	var public []ed25519.PublicKey
	for i := range byte(4) {
		private = append(private, ed25519.NewKeyFromSeed(slices.Repeat([]byte{i}, ed25519.SeedSize)))
		public = append(public, ed25519.PublicKey(private[i][32:]))
	}
	group := must(keys.NewGroup(1, public[:3]))
	scope := wire.Scope{Group: group, Kind: wire.Broadcast, Name: "news"}
	usual := wire.Ed25519{Group: group, Identity: must(keys.NewIdentity(group, private[2]))}
	sent := wire.NewCodec(scope, 3, usual).SignMessage(0, 1, []byte("a"))

	for value, want := range map[string]bool{"a": true, "b": false} {
		echoed := wire.NewCodec(scope, 3, chosenNonce{usual, private[2], private[3]}).SignMessage(0, 1, []byte(value))
		if echoed.Sig == sent.Sig {
			t.Fatal("the two signatures are one")
		}
		var memory register.Memory
		for cell, m := range map[register.Cell]wire.Message{
			{Owner: 3, Object: scope.Name, Kind: register.Send}:                   sent,
			{Owner: 3, Object: scope.Name, Kind: register.Echo, Sender: 3, TS: 1}: echoed,
		} {
			if err := memory.Handle(3).Write(t.Context(), cell, m.Encode()); err != nil {
				t.Fatal(err)
			}
		}
		delivered := false
		for p := 1; p <= 2; p++ { // each Deliver makes a pass, and the second finds the first one's signature
			object := must(broadcast.Open(t.Context(), scope.Name, must(keys.NewIdentity(group, private[p-1])), memory.Handle(p)))
			_, ok, err := object.Deliver(t.Context(), 3, 1)
			if object.Close(); err != nil {
				t.Fatal(err)
			}
			delivered = ok
		}
		if delivered != want {
			t.Errorf("beside an echo of %q: delivered=%t", value, delivered)
		}
	}
}
