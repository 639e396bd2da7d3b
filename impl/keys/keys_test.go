package keys_test

import (
	"crypto/ed25519"
	"fmt"
	"math"
	"strings"
	"testing"

	"byzlin/impl/keys"
)

func TestRefusesUnsafeGroups(t *testing.T) {
	for _, c := range []struct {
		n, f int
		want string
	}{
		{2, 1, "n > 2f"}, {6, 3, "n > 2f"}, {3, math.MaxInt, "n > 2f"}, {3, -1, "negative"}, {0, 0, "1 to 32"}, {33, 1, "1 to 32"},
	} {
		if _, err := keys.Generate(c.n, c.f, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("n=%d, f=%d: want an error with %q, got %v", c.n, c.f, c.want, err)
		}
	}
}

func TestIdentitiesBelongToTheirGroup(t *testing.T) {
	var public []ed25519.PublicKey
	var private []ed25519.PrivateKey
	for range 3 {
		pub, priv, err := ed25519.GenerateKey(nil)
		if err != nil {
			t.Fatal(err)
		}
		public, private = append(public, pub), append(private, priv)
	}
	for want, members := range map[string][]ed25519.PublicKey{"same key": {public[0], public[0]}, "5 bytes": {public[0][:5]}} {
		if _, err := keys.NewGroup(0, members); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
	group, err := keys.NewGroup(0, public[:2])
	if err != nil {
		t.Fatal(err)
	}
	for _, stranger := range []ed25519.PrivateKey{private[2], private[1][:40]} {
		if _, err := keys.NewIdentity(group, stranger); err == nil {
			t.Error("a key from outside the group was taken")
		}
	}
	id, err := keys.NewIdentity(group, private[1])
	if err != nil || fmt.Sprintf("%+v", id) != "process 2 of 2" || !ed25519.Verify(group.PublicKey(2), []byte("m"), id.Sign([]byte("m"))) {
		t.Errorf("got %+v, %v", id, err)
	}
}
