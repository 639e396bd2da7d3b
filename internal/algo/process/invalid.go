package process

import (
	"errors"
	"fmt"
)

// ErrInvalid is in every error that the caller's arguments cause, and that no retry cures.
var ErrInvalid = errors.New("the call is invalid")

// Invalidf is fmt.Errorf for an error that holds ErrInvalid, without its text.
func Invalidf(format string, args ...any) error { return invalid{fmt.Errorf(format, args...)} }

type invalid struct{ error }

func (e invalid) Unwrap() []error { return []error{e.error, ErrInvalid} }
