package station

import (
	"context"
	"errors"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/measure/store"
)

func captureConfigured(context.Context, *store.Store, *config.Booth, string, Job) (*Outcome, error) {
	return nil, errors.ErrUnsupported
}

func checkBooth(*config.Booth, config.Reporter) {}
