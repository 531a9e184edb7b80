package cameras

import (
	"context"
	"os"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/folder"
	"github.com/tristim/tristim/internal/settings"
)

// folderGrace lets a folder offer its next older picture, without waiting for anybody to take a new one.
const folderGrace = 3 * time.Second

func findFolder(path string, s settings.Capture) (*Source, error) {
	options := folder.Options{NewOnly: s.NewOnly, Patience: s.Timeout}
	source := &Source{Frames: 1, Passive: true, Grace: folderGrace}
	if s.NewOnly {
		source.Grace = s.Timeout
	}
	source.skipOld = func() { options.NewOnly = true }
	source.open = func(context.Context) (drivers.Camera, error) {
		return asCamera(folder.New(os.DirFS(path), path, options))
	}
	return source, nil
}
