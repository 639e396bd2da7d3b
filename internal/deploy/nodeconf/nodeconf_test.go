package nodeconf

import (
	"crypto/ed25519"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"byzlin/impl/keys"
)

const goldenGroup = "testdata/group-v1.json"

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, text string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("want %q, got %v", want, err)
	}
}

func TestGoldenGroupAndKey(t *testing.T) {
	golden := read(t, goldenGroup)
	group, err := ReadGroup(write(t, "\ufeff"+strings.ReplaceAll(golden, "\n", "\r\n")))
	if err != nil {
		t.Fatal(err)
	}
	if got := string(group.Encode()); got != golden {
		t.Errorf("the group file is written as\n%s", got)
	}
	if digest, name := group.Digest(), group.Scope("lattice").Name; digest != "b46b59263484b34975cf82ae2c04c037" || name != "shop.lattice" {
		t.Errorf("logs would name the group %s, and signatures its object %s", digest, name)
	}
	private, err := ReadPrivateKey("testdata/key", "")
	if err != nil {
		t.Fatal(err)
	}
	if id, err := keys.NewIdentity(group.Members, private); err != nil || id.Process() != 2 {
		t.Errorf("the key is that of %v, %v", id, err)
	}
	if public, err := ReadPublicKey("testdata/key.pub"); err != nil || !public.Equal(private.Public()) {
		t.Errorf("the public key is %x, %v", public, err)
	}
	if line := strings.TrimSpace(string(EncodePublicKey(private.Public().(ed25519.PublicKey)))); !strings.HasPrefix(read(t, "testdata/key.pub"), line+" ") {
		t.Errorf("the public key is written as %s", line)
	}
}

func TestFilesThatPowerShellWrote(t *testing.T) {
	asUTF16 := func(text string) string {
		encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return write(t, encoded)
	}
	golden := read(t, goldenGroup)
	if group, err := ReadGroup(asUTF16(golden)); err != nil || string(group.Encode()) != golden {
		t.Errorf("the group is %v, %v", group, err)
	}
	if secret, err := ReadSecret(asUTF16("sésame\n"), ""); err != nil || secret != "sésame" {
		t.Errorf("the secret is %q, %v", secret, err)
	}
}

func TestBadGroupFiles(t *testing.T) {
	golden := read(t, goldenGroup)
	for _, test := range []struct{ old, new, want string }{
		{golden, "", "file:1: unexpected end"},
		{golden, golden + "{}", "after top-level value"},
		{golden, "[]", "not a group file"},
		{golden, strings.Repeat(" ", 2<<20), "larger than 1 MiB"},
		{`"shop",`, `"shop"`, "file:5: invalid character"},
		{`"balance": 0`, `"balance": "0"`, "file:16: processes.balance cannot be string"},
		{`"version": 1`, `"version": 2, "more": []`, "has version 2"},
		{`"version": 1`, `"version": "1"`, "file:3: version cannot be string"},
		{`"version": 1,`, ``, "the version is missing"},
		{`"f": 1`, `"faults": 1`, `unknown field "faults"`},
		{`"f": 1,`, ``, "f is missing"},
		{`"f": 1`, `"f": 2`, "need n > 2f"},
		{`"balance": 0`, `"balance": null`, "balance of process 2 is missing"},
		{`"balance": 0`, `"balance": -1`, "account 2 is negative"},
		{`"shop"`, `"../shop"`, "the group's name"},
		{`:2379`, ``, "is not https://HOST:PORT"},
		{`ssh-ed25519 AAAA`, `ssh-ed25519 `, "the key of process 1"},
	} {
		_, err := ReadGroup(write(t, strings.Replace(golden, test.old, test.new, 1)))
		expectError(t, err, test.want)
	}
}

func TestBadSecrets(t *testing.T) {
	_, err := ReadPublicKey("testdata/ecdsa.pub")
	expectError(t, err, "not ssh-ed25519")
	_, err = ReadPublicKey(write(t, strings.Repeat(read(t, "testdata/key.pub"), 2)))
	expectError(t, err, "more than one key")
	_, err = ReadPrivateKey("testdata/key.pub", "")
	expectError(t, err, "key.pub: cannot read a private key")
	_, err = ReadSecret(write(t, "\r\n"), "")
	expectError(t, err, "is empty")
	_, err = ReadTLS("testdata/key.pub", "", "")
	expectError(t, err, "no PEM certificate")
	_, err = ReadTLS("", "testdata/key.pub", "")
	expectError(t, err, "given together")
}
