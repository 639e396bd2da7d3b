package sim

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/kballard/go-shellquote"

	"byzlin/impl/keys"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/guest"
)

// guests gives the processes that run the guest, or says why none can.
func (c Config) guests() (set wire.Set, err error) {
	if c.Fault != nil || c.HelperThreads {
		return 0, errors.New("--fault and --helper-threads change the library's code, so they do not go with --exec")
	}
	n := max(0, min(c.N, keys.MaxProcesses)) // world.New refuses any other n
	for _, p := range c.Guests {
		if p < 1 || p > n {
			return 0, fmt.Errorf("--guests: there is no process %d, since the processes are 1 to %d", p, c.N)
		}
		set = set.With(p)
	}
	if set == 0 {
		set = 1<<n - 1
	}
	return set, c.Guest.Check()
}

func (c Config) guestFlags() string {
	if c.Guest == nil {
		return ""
	}
	flags := " --exec " + shellquote.Join(c.Guest.Command)
	separator := " --guests "
	for _, p := range c.Guests {
		flags, separator = flags+separator+strconv.Itoa(p), ","
	}
	if timeout := c.Guest.Timeout; timeout != 0 && timeout != guest.DefaultTimeout {
		flags += " --guest-timeout " + timeout.String()
	}
	return flags
}

// LastWords gives the last lines of standard error of the guest that is to blame, or of every guest if that is not known.
func (o Outcome) LastWords(blamed int) (lines []string) {
	for _, p := range slices.Sorted(maps.Keys(o.Stderr)) {
		if len(o.Stderr[p]) > 0 && (p == blamed || blamed == 0) {
			lines = append(append(lines, fmt.Sprintf("process %d, on standard error:", p)), o.Stderr[p]...)
		}
	}
	return lines
}
