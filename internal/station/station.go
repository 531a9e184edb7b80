// Package station turns a job into devices and steps: it opens what the user
// named, measures, fits and writes the results.
package station

import "fmt"

// UsageError is a fault in what was asked for, as opposed to one in doing it.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }

func (e UsageError) Unwrap() error { return e.Err }

// Usagef returns a UsageError.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }
