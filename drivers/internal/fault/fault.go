// Package fault attaches an error kind to a camera's error without using the kind's text, which is about meters.
package fault

import "fmt"

type fault struct {
	kind error
	text string
}

func (f fault) Error() string { return f.text }

func (f fault) Unwrap() error { return f.kind }

// New returns an error of the given kind that says only the formatted text.
func New(kind error, format string, args ...any) error {
	return fault{kind, fmt.Sprintf(format, args...)}
}
