package nodeconf

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"byzlin/impl/keys"
	"byzlin/internal/deploy/etcdreg"
)

// ErrAuthOff is the cause of a refusal to make a group in an etcd that checks no roles.
var ErrAuthOff = errors.New("etcd has authentication off, so any client could write any process's registers")

// The names of the files in the folder of a new group, and in that of each of its processes.
const (
	GroupFile    = "group.json"
	KeyFile      = "key"
	PasswordFile = "password"
)

// ProcessFolder holds the secrets of one process of a new group.
func ProcessFolder(folder string, process int) string {
	return filepath.Join(folder, fmt.Sprint("p", process))
}

// Plan describes a new group.
type Plan struct {
	Folder       string
	Name         string
	F            int
	Balances     []int64             // one for each process
	PublicKeys   []ed25519.PublicKey // as many, or none to have keys made
	Admin        etcdreg.Access
	AllowAuthOff bool
}

type newFile struct {
	name    string
	content []byte
	mode    fs.FileMode
}

// Create makes the group's files, and its users, roles and digest. It overwrites nothing, and undoes its work if it fails.
func Create(ctx context.Context, plan Plan) (*Group, error) {
	group, files, err := plan.draft()
	if err != nil {
		return nil, err
	}
	var passwords []string
	var passwordFiles []newFile
	for p := 1; p <= group.Members.N(); p++ {
		passwords = append(passwords, rand.Text())
		passwordFiles = append(passwordFiles, newFile{filepath.Join(ProcessFolder(plan.Folder, p), PasswordFile), []byte(passwords[p-1] + "\n"), 0o600})
	}
	for _, file := range slices.Concat(files, passwordFiles) {
		if _, err := os.Lstat(file.name); err == nil {
			return nil, fmt.Errorf("%s exists, and nothing is overwritten: choose another folder", file.name)
		}
	}
	client, err := etcdreg.Dial(ctx, plan.Admin)
	if err != nil {
		return nil, err
	}
	defer func() { _ = client.Close() }()
	switch enabled, err := client.AuthEnabled(ctx); {
	case err != nil:
		return nil, err
	case !enabled && !plan.AllowAuthOff:
		return nil, ErrAuthOff
	}
	client.WarnOfOldServers(ctx)
	layout := etcdreg.Layout(plan.Name)
	if err := client.CheckUnused(ctx, layout); err != nil {
		return nil, err
	}
	// The users are made even with authentication off, so that it can be turned on later.
	// The files come first: a crash must not leave users whose passwords nobody has.
	made, err := writeNew(plan.Folder, slices.Concat(files, passwordFiles))
	if err == nil {
		err = client.AddGroup(ctx, layout, passwords, group.Digest())
	}
	if err != nil {
		for _, name := range slices.Backward(made) {
			err = errors.Join(err, os.Remove(name))
		}
		return nil, err
	}
	return group, nil
}

func (plan Plan) draft() (*Group, []newFile, error) {
	members := plan.PublicKeys
	var files []newFile
	for p := len(members) + 1; len(plan.PublicKeys) == 0 && p <= len(plan.Balances); p++ {
		public, private, err := ed25519.GenerateKey(nil)
		if err != nil {
			return nil, nil, err
		}
		text, err := EncodePrivateKey(private, etcdreg.Layout(plan.Name).User(p))
		if err != nil {
			return nil, nil, err
		}
		name := filepath.Join(ProcessFolder(plan.Folder, p), KeyFile)
		members, files = append(members, public), append(files, newFile{name, text, 0o600}, newFile{name + ".pub", EncodePublicKey(public), 0o644})
	}
	group := &Group{Name: plan.Name, Balances: plan.Balances, Endpoints: plan.Admin.Endpoints}
	var err error
	if group.Members, err = keys.NewGroup(plan.F, members); err != nil {
		return nil, nil, err
	}
	if err := group.Check(); err != nil {
		return nil, nil, err
	}
	return group, slices.Insert(files, 0, newFile{filepath.Join(plan.Folder, GroupFile), group.Encode(), 0o644}), nil
}

// writeNew returns the files and folders that it made, also if it fails.
func writeNew(folder string, files []newFile) (made []string, err error) {
	if err := os.MkdirAll(filepath.Dir(filepath.Clean(folder)), 0o755); err != nil {
		return nil, err
	}
	for _, f := range files {
		mode := fs.FileMode(0o700)
		if filepath.Dir(f.name) == filepath.Clean(folder) {
			mode = 0o755
		}
		if err := os.Mkdir(filepath.Dir(f.name), mode); err == nil {
			made = append(made, filepath.Dir(f.name))
		} else if !errors.Is(err, fs.ErrExist) {
			return made, err
		}
		file, err := os.OpenFile(f.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, f.mode)
		if err != nil {
			return made, err
		}
		made = append(made, f.name)
		_, err = file.Write(f.content)
		if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
			return made, err
		}
	}
	return made, nil
}
