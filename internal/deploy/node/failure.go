package node

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"byzlin/internal/algo/runner"
	"byzlin/internal/algo/stack"
)

// Kind says whether a call that has failed is worth another try. Scripts read these words.
type Kind string

// The kinds of failure.
const (
	Invalid     Kind = "invalid"     // no retry will cure it
	Unavailable Kind = "unavailable" // it has had no effect, and may succeed later
	Unknown     Kind = "unknown"     // it has no result
	Failed      Kind = "failed"      // it has had no effect, and nothing more is known
)

// causes names the invalid calls that a script may want to tell apart.
var causes = map[string]error{
	"order-used": stack.ErrOrderUsed, "number-used": stack.ErrNumberUsed, "timestamp-used": stack.ErrTimestampUsed,
	"cursor-ahead": stack.ErrCursorAhead, "too-large": stack.ErrTooLarge,
}

// CallError is the failure of a call.
type CallError struct {
	Message string
	// Refused is true if the call has had no effect, and never will.
	// It is false for a call that only reads and was cut short, which may be worth another try.
	Refused bool
	Why     Kind   // of a refusal; an older node gives none
	Cause   string // of an invalid call, if it has a name
}

func (e *CallError) Error() string { return e.Message }

// Kind is never empty.
func (e *CallError) Kind() Kind {
	if !e.Refused {
		return Unknown
	} else if e.Why == "" {
		return Failed
	}
	return e.Why
}

// InvalidCall is the refusal of a call that no retry will cure.
func InvalidCall(err error) *CallError {
	failure := &CallError{Message: err.Error(), Refused: true, Why: Invalid}
	for name, cause := range causes {
		if errors.Is(err, cause) {
			failure.Cause = name
		}
	}
	return failure
}

func unavailable(message string) *CallError {
	return &CallError{Message: message, Refused: true, Why: Unavailable}
}

func (n *Node) failureOf(request Request, err error) *CallError {
	ended, late := cmp.Or(n.Err(), n.store.Err()), errors.Is(err, context.DeadlineExceeded)
	if err == nil && ended == nil {
		return nil
	}
	unknown := err == nil || errors.Is(err, runner.ErrMayTakeEffect)
	if !request.Signature().Changes {
		unknown = ended != nil || late || errors.Is(err, context.Canceled)
	}
	var message string
	switch {
	case ended != nil: // a result that the log may lack is not handed out
		message = ended.Error()
	case errors.Is(err, stack.ErrInvalid) && !unknown:
		return InvalidCall(err)
	default: // the caller words the outcome, which it must also do when no reply comes
		message = strings.TrimSuffix(err.Error(), "; "+runner.ErrMayTakeEffect.Error())
		if late && n.store.Trouble() == nil {
			message += ": " + likelyDelay(request)
		}
	}
	if unknown {
		return &CallError{Message: message}
	}
	return unavailable(message)
}

func likelyDelay(request Request) string {
	if operations[request.Call].manner == waits {
		return "nothing has come"
	}
	return "is a majority of the group running?"
}
