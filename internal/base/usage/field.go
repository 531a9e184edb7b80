package usage

import (
	"errors"
	"fmt"
)

// FieldError is an error in one setting. Its text does not name the setting: the
// command line spells Field as a flag, and the configuration as a key.
type FieldError struct {
	// Field is spelt as a configuration key, such as "display_type".
	Field string
	// Entry is the key inside a field that is a table, such as "white" in "limits".
	Entry string
	// Missing means that the setting is required and was not given. Err then says what to give.
	Missing bool
	Err     error
}

func (e *FieldError) Error() string { return e.Err.Error() }

func (e *FieldError) Unwrap() error { return e.Err }

// Invalid formats a usage error in a field.
func Invalid(field, format string, args ...any) error {
	return &FieldError{Field: field, Err: Errorf(format, args...)}
}

// Required returns the usage error for a field that was not given.
func Required(field, remedy string) error {
	return &FieldError{Field: field, Missing: true, Err: Errorf("%s", remedy)}
}

// InField attaches a field to err, unless err is nil or has a field already.
// The result is a usage error only if err is one.
func InField(field string, err error) error {
	if _, has := errors.AsType[*FieldError](err); has || err == nil {
		return err
	}
	return &FieldError{Field: field, Err: err}
}

// Describe returns the error as a sentence about the setting, which is called name.
func (e *FieldError) Describe(name string) string {
	if e.Missing {
		return fmt.Sprintf("%s is required; %v", name, e.Err)
	}
	return fmt.Sprintf("%s: %v", name, e.Err)
}

// Split separates the field errors in a tree of joined and wrapped errors from the others.
func Split(err error) (fields []*FieldError, others []error) {
	if err == nil {
		return nil, nil
	}
	if _, has := errors.AsType[*FieldError](err); !has {
		return nil, []error{err}
	}
	switch err := err.(type) { //nolint:errorlint // this walks the tree one level at a time
	case *FieldError:
		return []*FieldError{err}, nil
	case interface{ Unwrap() []error }:
		for _, inner := range err.Unwrap() {
			innerFields, innerOthers := Split(inner)
			fields = append(fields, innerFields...)
			others = append(others, innerOthers...)
		}
		return fields, others
	}
	return Split(errors.Unwrap(err))
}
