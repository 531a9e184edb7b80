// Package usage marks a fault in what was asked for, as opposed to one in doing it.
package usage

import (
	"errors"
	"fmt"
)

type fault struct{ error }

func (f fault) Unwrap() error { return f.error }

// Errorf returns such a fault.
func Errorf(format string, args ...any) error { return fault{fmt.Errorf(format, args...)} }

// Mark makes one of an error, and leaves nil as it is.
func Mark(err error) error {
	if err == nil {
		return nil
	}
	return fault{err}
}

// Is reports whether an error is one, or wraps one.
func Is(err error) bool {
	_, is := errors.AsType[fault](err)
	return is
}
