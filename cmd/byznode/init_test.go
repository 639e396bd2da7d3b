package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "byzlin/internal/deploy/etcdtest"

	"byzlin/internal/testkit/shorttest"
)

func TestInitOverwritesNothingAndLeavesNothingHalfMade(t *testing.T) {
	cluster := Start(t, Options{})
	g := newGroup(t, cluster)
	key := Must(os.ReadFile(g.key(1)))(t)
	for name, want := range map[string]os.FileMode{"p1": 0o700, "p1/key": 0o600, "p1/password": 0o600} {
		if got := Must(os.Stat(filepath.Join(g.folder, name)))(t).Mode().Perm(); got != want {
			t.Errorf("%s has the mode %v", name, got)
		}
	}
	Must(cluster.Admin().UserAdd(t.Context(), "byzlin-clash-p3", "somebody's"))(t)
	Must(cluster.Admin().Put(t.Context(), "/byzlin/v1/used/p1/session", ""))(t)
	accounts := func() []string {
		return slices.Concat(Must(cluster.Admin().UserList(t.Context()))(t).Users, Must(cluster.Admin().RoleList(t.Context()))(t).Roles)
	}
	before, fresh, public := accounts(), filepath.Join(t.TempDir(), "new"), g.key(1)+".pub"

	initGroup(t, cluster, g.folder, "--name", "other").expect(t, exitFailed, "group.json exists")
	for want, flags := range map[string][]string{
		"role name already exists": nil,
		"user name already exists": {"--name", "clash"},
		"already keys under":       {"--name", "used"},
		"authentication failed":    {"--password-file", secretFile(t, "wrong")},
		"give a password":          {"--password-file", ""},
		"permission denied":        {"--name", "x", "--user", "byzlin-clash-p3", "--password-file", secretFile(t, "somebody's")},
		"need n > 2f":              {"-n", "4", "-f", "2"},
		"1 to 32 processes":        {"-n", "33"},
		"2 balances for 3":         {"-n", "3", "--balances", "1,2"},
		"is negative":              {"--balances", "1,-2,3"},
		"overflow":                 {"--balances", "9223372036854775807,1,0"},
		"the group's name":         {"--name", "a/b"},
		"the same key":             {"--public-key", public, "--public-key", public},
		"1 public keys for 3":      {"--public-key", public, "-n", "3"},
		"give its .pub file":       {"--public-key", g.key(1)},
		"unknown flag: --password": {"--password", RootPassword},
	} {
		initGroup(t, cluster, fresh, flags...).expect(t, exitFailed, want)
		if _, err := os.Stat(fresh); err == nil {
			t.Fatalf("%v left its folder behind", flags)
		}
	}
	if after := accounts(); !slices.Equal(before, after) {
		t.Errorf("etcd had %v, and has %v", before, after)
	}
	if !slices.Equal(key, Must(os.ReadFile(g.key(1)))(t)) {
		t.Error("a key has changed")
	}
}

func TestInitRefusesAuthOffUnlessTold(t *testing.T) {
	cluster := Start(t, Options{AuthOff: true})
	initGroup(t, cluster, t.TempDir()).expect(t, exitFailed, "--allow-no-auth")
	g := newGroup(t, cluster, "--allow-no-auth", "-n", "1")
	g.start(1, "--log-format", "json")
	g.call(1, "read", "1").expect(t, 0, "100")
	g.nodes[1].messages.Await(t, `"level":"WARN","msg":"etcd has authentication off`)
}

func TestOwnEncryptedKeyOverTLS(t *testing.T) {
	shorttest.Skip(t, "ssh-keygen")
	authority := NewAuthority(t)
	cluster := Start(t, Options{TLS: authority})
	cert, certKey := authority.Issue("anybody")
	tls := []string{"--cacert", authority.File, "--cert", cert, "--cert-key", certKey}
	own := filepath.Join(t.TempDir(), "id_ed25519")
	Must(exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-a", "1", "-N", "open sesame", "-f", own).Output())(t)
	g := newGroup(t, cluster, append(tls, "--public-key", own+".pub", "--balances", "7")...)
	if _, err := os.Stat(g.key(1)); err == nil {
		t.Error("init made a key that nobody asked for")
	}
	flags := append(tls, "--key", own, "--socket", g.key(1)+".sock")
	byznode(t, g.serveArgs(1, flags...)...).expect(t, exitFailed, "no passphrase is given in --passphrase-file")
	t.Setenv(passphraseVariable, "open sesame")
	t.Setenv(passwordVariable, strings.TrimSpace(string(Must(os.ReadFile(filepath.Join(g.folder, "p1", "password")))(t))))
	byznode(t, g.serveArgs(1, "--cacert", authority.File, "--key", own, "--socket", g.key(1)+".sock", "--timeout", "3s")...).expect(t, exitFailed, "give --cert")
	g.start(1, flags...)
	g.call(1, "read", "1").expect(t, 0, "7")
}

func TestOpenSSHReadsTheKeys(t *testing.T) {
	shorttest.Skip(t, "ssh-keygen")
	g := newGroup(t, Start(t, Options{}))
	derived := string(Must(exec.Command("ssh-keygen", "-y", "-f", g.key(2)).Output())(t))
	if public := strings.TrimSpace(string(Must(os.ReadFile(g.key(2) + ".pub"))(t))); derived != public+" byzlin-default-p2\n" {
		t.Errorf("ssh-keygen derives %q, not %q", derived, public)
	}
}
