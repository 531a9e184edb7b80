//go:build !linux

package testenv

import "errors"

func readCard() (CardSight, error) { return CardSight{}, errors.ErrUnsupported }
