// Package etcdreg keeps single-writer registers in etcd. docs/deploying.md describes the stored keys.
package etcdreg

import (
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"byzlin/impl/register"
)

// root holds the version of the stored format.
const root = "/byzlin/v1/"

// The keys that a process has beside its cells and heads.
const (
	sessionKey = "session" // its modification revision names the one store that may act as the process
	knockKey   = "knock"   // a newcomer asks whether that store is alive
	answerKey  = "answer"  // and it says so
	markKey    = "mark"    // written to give an instant a revision of its own
)

var groupName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// CheckGroupName says why a name cannot be part of keys and of etcd's user names.
func CheckGroupName(name string) error {
	if !groupName.MatchString(name) {
		return fmt.Errorf("the group's name %q must be 1 to 64 letters, digits, - and _, and start with a letter or digit", name)
	}
	return nil
}

// Layout names the keys of the group with this name. Every prefix ends with a slash, so that p1 does not cover p10.
type Layout string

// Prefix is what every process of the group may read.
func (l Layout) Prefix() string { return root + string(l) + "/" }

func (l Layout) processes() string { return l.Prefix() + "p" }

// PrefixOf is what one process may write.
func (l Layout) PrefixOf(process int) string { return l.processes() + strconv.Itoa(process) + "/" }

// User is the name of a process's user in etcd, and of its role.
func (l Layout) User(process int) string { return fmt.Sprintf("byzlin-%s-p%d", l, process) }

// Key is where a cell is kept.
func (l Layout) Key(c register.Cell) string {
	key := fmt.Sprintf("%scell/%s/%d/%s", l.PrefixOf(c.Owner), url.PathEscape(c.Object), c.Instance, c.Kind)
	if c.Sender != 0 || c.TS != 0 {
		key += fmt.Sprintf("/%d/%d", c.Sender, c.TS)
	}
	return key
}

// digest lies outside every process's prefix, so no member can change it.
func (l Layout) digest() string { return l.Prefix() + "digest" }

func (l Layout) heads(process int) string { return l.PrefixOf(process) + "head/" }

// Head is the key that each of a process's writes to an object also puts. It is what wakes the others.
func (l Layout) Head(process int, object string) string {
	return l.heads(process) + url.PathEscape(object)
}

// objectOf is the object that a key of the group is a head of.
func (l Layout) objectOf(key string) (string, bool) {
	parts := strings.SplitN(strings.TrimPrefix(key, l.Prefix()), "/", 3)
	if len(parts) < 3 || parts[1] != "head" {
		return "", false
	}
	object, err := url.PathUnescape(parts[2])
	return object, err == nil
}
