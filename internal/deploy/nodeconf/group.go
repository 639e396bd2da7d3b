// Package nodeconf reads and writes the files of a group: its description, keys and passwords.
package nodeconf

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"golang.org/x/crypto/blake2b"

	"byzlin/impl/keys"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/traces/tracefile"
)

const (
	groupFormat  = "byzlin-group"
	groupVersion = 1
	maxFileSize  = 1 << 20
)

// Group is what the members of a group agree on, and where they meet.
type Group struct {
	Name      string
	Members   *keys.Group
	Balances  []int64
	Endpoints []string
}

type groupFile struct {
	Format    string    `json:"format"`
	Version   int       `json:"version"`
	Name      string    `json:"name"`
	F         *int      `json:"f"`
	Endpoints []string  `json:"endpoints"`
	Processes []process `json:"processes"`
}

type process struct {
	Key     string `json:"key"`
	Balance *int64 `json:"balance"`
}

// Check says why there can be no such group.
func (g *Group) Check() error {
	if err := etcdreg.CheckGroupName(g.Name); err != nil {
		return err
	}
	if err := etcdreg.CheckEndpoints(g.Endpoints, false); err != nil {
		return err
	}
	return g.Scope(wire.Transfer).Check()
}

// Scope is the group's object of a kind. The group's name is in it, so that groups with the same keys share no signature.
func (g *Group) Scope(kind string) wire.Scope {
	scope := wire.Scope{Group: g.Members, Kind: kind, Name: g.Name + "." + kind}
	if kind == wire.Transfer {
		scope.Balances = g.Balances
	}
	return scope
}

// Digest tells groups apart. It leaves out the endpoints, which may change.
func (g *Group) Digest() string {
	text := fmt.Appendf(nil, "%s %d", g.Name, g.Members.F())
	for i, balance := range g.Balances {
		text = fmt.Appendf(text, " %x %d", []byte(g.Members.PublicKey(i+1)), balance)
	}
	digest := blake2b.Sum256(text)
	return hex.EncodeToString(digest[:16])
}

// Encode gives the text of the group file.
func (g *Group) Encode() []byte {
	file := groupFile{Format: groupFormat, Version: groupVersion, Name: g.Name, F: new(g.Members.F()), Endpoints: g.Endpoints}
	for i := range g.Balances {
		file.Processes = append(file.Processes, process{string(bytes.TrimSpace(EncodePublicKey(g.Members.PublicKey(i + 1)))), &g.Balances[i]})
	}
	text, _ := json.MarshalIndent(file, "", "  ") // strings and numbers always marshal
	return append(text, '\n')
}

// ReadGroup reads a group file.
func ReadGroup(name string) (*Group, error) {
	text, err := readFile(name)
	if err != nil {
		return nil, err
	}
	g, err := decodeGroup(text)
	if err == nil {
		return g, nil
	}
	offset := int64(-1)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if kind, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = kind.Offset, fmt.Errorf("%s cannot be %s", cmp.Or(kind.Field, "a group"), kind.Value)
	}
	if offset >= 0 {
		name = fmt.Sprintf("%s:%d", name, 1+bytes.Count(text[:offset], []byte("\n")))
	}
	return nil, fmt.Errorf("%s: %w", name, err)
}

func decodeGroup(text []byte) (*Group, error) {
	var file groupFile
	err := json.Unmarshal(text, &file)
	if _, malformed := errors.AsType[*json.SyntaxError](err); malformed {
		return nil, err
	}
	if file.Format != groupFormat {
		return nil, fmt.Errorf("this is not a group file: its format is not %q", groupFormat)
	}
	if file.Version == 0 {
		return nil, cmp.Or(err, errors.New("the version is missing"))
	}
	if file.Version != groupVersion {
		return nil, fmt.Errorf("the group file has version %d, and this program reads version %d", file.Version, groupVersion)
	}
	strict := json.NewDecoder(bytes.NewReader(text))
	strict.DisallowUnknownFields()
	if err := strict.Decode(&file); err != nil {
		return nil, err
	}
	if file.F == nil {
		return nil, errors.New("f is missing")
	}
	g := &Group{Name: file.Name, Endpoints: file.Endpoints}
	var members []ed25519.PublicKey
	for i, p := range file.Processes {
		key, err := decodePublicKey([]byte(p.Key))
		if err != nil {
			return nil, fmt.Errorf("the key of process %d: %w", i+1, err)
		}
		if p.Balance == nil {
			return nil, fmt.Errorf("the balance of process %d is missing", i+1)
		}
		members, g.Balances = append(members, key), append(g.Balances, *p.Balance)
	}
	if g.Members, err = keys.NewGroup(*file.F, members); err != nil {
		return nil, err
	}
	return g, g.Check()
}

// readFile reads a small file as UTF-8. Editors add byte-order marks, and Windows PowerShell writes UTF-16.
func readFile(name string) ([]byte, error) {
	text, err := tracefile.ReadText(name, maxFileSize+1)
	if err != nil {
		return nil, err
	}
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: the file is larger than 1 MiB", name)
	}
	return text, nil
}
