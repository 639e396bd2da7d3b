// Package keys says who is in a group, and gives each process its Ed25519 identity.
package keys

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"slices"
)

// MaxProcesses is the size of the largest group. Beyond it a snapshot's proof outgrows a register.
const MaxProcesses = 32

// Group is the processes 1..n, known by their public keys, of which at most f are Byzantine.
type Group struct {
	f       int
	members []ed25519.PublicKey
}

// NewGroup makes the group in which process i has the key members[i-1]. It refuses n ≤ 2f.
func NewGroup(f int, members []ed25519.PublicKey) (*Group, error) {
	if err := checkSize(len(members), f); err != nil {
		return nil, err
	}
	g := &Group{f: f}
	for i, key := range members {
		if len(key) != ed25519.PublicKeySize {
			return nil, fmt.Errorf("the public key of process %d has %d bytes, not %d", i+1, len(key), ed25519.PublicKeySize)
		}
		if twin := g.find(key); twin != 0 {
			return nil, fmt.Errorf("processes %d and %d have the same key, so one signer would count twice", twin, i+1)
		}
		g.members = append(g.members, slices.Clone(key))
	}
	return g, nil
}

func checkSize(n, f int) error {
	switch {
	case n < 1 || n > MaxProcesses:
		return fmt.Errorf("n=%d: a group has 1 to %d processes", n, MaxProcesses)
	case f < 0:
		return fmt.Errorf("f=%d: the number of Byzantine processes cannot be negative", f)
	case f > (n-1)/2:
		return fmt.Errorf("n=%d, f=%d: these objects need n > 2f, so %d processes tolerate at most f=%d", n, f, n, (n-1)/2)
	}
	return nil
}

func (g *Group) find(key ed25519.PublicKey) int {
	return 1 + slices.IndexFunc(g.members, func(member ed25519.PublicKey) bool { return member.Equal(key) })
}

// N is the number of processes.
func (g *Group) N() int { return len(g.members) }

// F is the most processes that may be Byzantine.
func (g *Group) F() int { return g.f }

// PublicKey is the key of a process in 1..N.
func (g *Group) PublicKey(process int) ed25519.PublicKey { return slices.Clone(g.members[process-1]) }

// Identity is one member of a group, with its private key.
type Identity struct {
	group   *Group
	process int
	private ed25519.PrivateKey
}

// NewIdentity finds the member of the group that the private key belongs to.
func NewIdentity(group *Group, private ed25519.PrivateKey) (*Identity, error) {
	if len(private) != ed25519.PrivateKeySize {
		return nil, fmt.Errorf("the private key has %d bytes, not %d", len(private), ed25519.PrivateKeySize)
	}
	private = ed25519.NewKeyFromSeed(private.Seed())
	process := group.find(ed25519.PublicKey(private[ed25519.SeedSize:]))
	if process == 0 {
		return nil, errors.New("the private key belongs to no member of the group")
	}
	return &Identity{group, process, private}, nil
}

// Generate makes a new group and returns the identities of its processes, in order.
// A nil random means the system's secure source.
func Generate(n, f int, random io.Reader) ([]*Identity, error) {
	if err := checkSize(n, f); err != nil {
		return nil, err
	}
	members, identities := make([]ed25519.PublicKey, n), make([]*Identity, n)
	for i := range n {
		public, private, err := ed25519.GenerateKey(random)
		if err != nil {
			return nil, fmt.Errorf("making the key of process %d: %w", i+1, err)
		}
		members[i], identities[i] = public, &Identity{process: i + 1, private: private}
	}
	group, err := NewGroup(f, members)
	if err != nil {
		return nil, err
	}
	for _, id := range identities {
		id.group = group
	}
	return identities, nil
}

// Group is the group that the identity belongs to.
func (id *Identity) Group() *Group { return id.group }

// Process is the identity's number in its group, from 1.
func (id *Identity) Process() int { return id.process }

// Sign signs with the identity's key. Whoever can call it can act as this process.
func (id *Identity) Sign(message []byte) []byte { return ed25519.Sign(id.private, message) }

// String keeps the private key out of logs.
func (id *Identity) String() string { return fmt.Sprintf("process %d of %d", id.process, id.group.N()) }
