package etcdstore

import (
	"log/slog"

	"byzlin/impl/keys"
	"byzlin/internal/deploy/nodeconf"
)

// Files name what "byznode init" has made for one process. Only Group and Key are needed.
type Files struct {
	Group string // such as shop/group.json
	Key   string // such as shop/p1/key: an Ed25519 private key, in OpenSSH's form or PKCS #8

	Passphrase string // of an encrypted key
	Password   string // of the process's user in etcd; by default, what the file "password" beside the key holds

	// PEM files: the authorities that etcd's certificate is from, and a client certificate with its key.
	CACert, Cert, CertKey string
}

// Member is one process of a group, as its files describe it.
//
// A byznode's objects are named Config.Group plus ".broadcast", ".snapshot", ".transfer" or ".lattice".
// A program that opens those names takes part in the same objects.
type Member struct {
	Identity *keys.Identity
	Balances []int64 // the initial ones
	Config   Config  // for Open
}

// Load reads a process's files, as "byznode serve" does.
func Load(files Files) (*Member, error) {
	m, err := nodeconf.ReadMember(nodeconf.Files{
		Group: files.Group, Key: files.Key, Passphrase: files.Passphrase, Password: files.Password,
		CA: files.CACert, Cert: files.Cert, CertKey: files.CertKey,
	}, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, err
	}
	return &Member{m.Identity, m.Group.Balances, Config{
		Endpoints: m.Access.Endpoints, Group: m.Group.Name, Process: m.Identity.Process(), Digest: m.Group.Digest(),
		User: m.Access.User, Password: m.Access.Password, TLS: m.Access.TLS,
	}}, nil
}
