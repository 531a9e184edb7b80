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

// CurrentInstallations lists the ID of each display's current installation, which is cheap to ask for.
func (l State) CurrentInstallations(ctx context.Context) ([]int64, error) {
	return storedb.Query(ctx, l.sql(), storedb.ScanOne[int64],
		`SELECT max(id) FROM installations WHERE NOT reverted GROUP BY display ORDER BY display`)
}
