// Package guest runs a program in any language as a correct process of the simulator, and is its registers,
// its signer and its recorder. docs/guests.md gives the protocol, which is a released format.
package guest

import (
	"errors"
	"fmt"
	"os/exec"
	"time"

	"github.com/kballard/go-shellquote"
)

// DefaultTimeout is how long a guest may take over a request, unless its Program says otherwise.
const DefaultTimeout = 5 * time.Second

// Program says how to run a guest.
type Program struct {
	// Command is split into words as a shell would split it, but no shell runs it.
	Command string
	// Timeout is how long the guest may take over a request. It gets twice as long for its first.
	Timeout time.Duration
}

// StartError is a command that cannot be started. That is bad usage, and says nothing about the guest.
type StartError struct {
	Command string
	Cause   error
}

func (e *StartError) Error() string {
	return fmt.Sprintf("--exec %s cannot be started: %v", shellquote.Join(e.Command), e.Cause)
}

// Check finds most commands that cannot be started, without starting them.
func (p Program) Check() error {
	if p.Timeout < 0 {
		return fmt.Errorf("--guest-timeout %v is negative", p.Timeout)
	}
	_, err := p.words()
	return err
}

func find(name string) error {
	_, err := exec.LookPath(name)
	if _, notHere := exec.LookPath("./" + name); err != nil && notHere == nil {
		return fmt.Errorf("%w: to run the one in this folder, write ./%s", err, name)
	}
	return err
}

func (p Program) words() ([]string, error) {
	words, err := shellquote.Split(p.Command)
	if err == nil && len(words) == 0 {
		err = errors.New("it is empty")
	}
	if err == nil {
		err = find(words[0])
	}
	if err != nil {
		return nil, &StartError{p.Command, err}
	}
	return words, nil
}
