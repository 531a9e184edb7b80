package state

import (
	"context"

	"github.com/tristim/tristim/internal/base/storedb"
)

// InstalledDisplays lists the displays that have an installation.
func (l State) InstalledDisplays(ctx context.Context) ([]string, error) {
	return storedb.Query(ctx, l.sql(), storedb.ScanOne[string],
		`SELECT DISTINCT display FROM installations WHERE NOT reverted ORDER BY display`)
}
