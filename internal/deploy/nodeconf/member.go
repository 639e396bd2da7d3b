package nodeconf

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"

	"byzlin/impl/keys"
	"byzlin/internal/deploy/etcdreg"
)

// Files name what one process of a group is given. All but the first two may be empty.
type Files struct {
	Group, Key           string
	Passphrase, Password string // the secrets themselves
	CA, Cert, CertKey    string
}

// Member is one process of a group, and its way to etcd.
type Member struct {
	Group    *Group
	Identity *keys.Identity
	Access   etcdreg.Access
}

// ReadMember takes the password from the file beside the key, if none is given. Access has log, with the process added.
func ReadMember(files Files, log *slog.Logger) (m Member, err error) {
	if m.Group, err = ReadGroup(files.Group); err != nil {
		return m, err
	}
	private, err := ReadPrivateKey(files.Key, files.Passphrase)
	if err != nil {
		return m, err
	}
	if m.Identity, err = keys.NewIdentity(m.Group.Members, private); err != nil {
		return m, fmt.Errorf("%s and %s: %w", files.Key, files.Group, err)
	}
	log = log.With("process", m.Identity.Process())
	WarnIfOpen(log, files.Key)
	m.Access = etcdreg.Access{Endpoints: m.Group.Endpoints, Password: files.Password, Logger: log}
	beside := filepath.Join(filepath.Dir(files.Key), PasswordFile)
	if _, err := os.Stat(beside); err == nil && files.Password == "" {
		WarnIfOpen(log, beside)
		if m.Access.Password, err = ReadSecret(beside, ""); err != nil {
			return m, err
		}
	}
	if m.Access.Password != "" { // else etcd takes the user from the client certificate
		m.Access.User = etcdreg.Layout(m.Group.Name).User(m.Identity.Process())
	}
	m.Access.TLS, err = ReadTLS(files.CA, files.Cert, files.CertKey)
	return m, err
}

// WarnIfOpen logs a file of secrets that other users can open.
func WarnIfOpen(log *slog.Logger, file string) {
	if info, err := os.Stat(file); err == nil && info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
		log.Warn("other users can open a secret: chmod 600 it", "file", file)
	}
}
