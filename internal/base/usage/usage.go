// Package usage marks errors in what the user asked for, as opposed to failures in
// doing it, and attaches to an error the setting that caused it.
package usage

import (
	"errors"
	"fmt"
)

type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Errorf formats a usage error.
func Errorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Mark turns err into a usage error. It returns nil for nil.
func Mark(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// Is reports whether err is, or wraps, a usage error.
func Is(err error) bool {
	_, is := errors.AsType[usageError](err)
	return is
}
