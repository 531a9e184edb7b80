package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Installation is a calibration that was put on a display.
type Installation struct {
	ID      int64
	Display string
	Time    time.Time
	// Run is the ID of the run that made the calibration, or 0.
	Run int64
	// Content is all that is needed to install it again, and to go back.
	Content json.RawMessage
}

// AddInstallation records an installation as its display's current one.
func (l State) AddInstallation(ctx context.Context, i Installation) error {
	return l.sql().Exec(ctx, `INSERT INTO installations (display, time, run, content) VALUES (?, ?, ?, ?)`, i.Display,
		i.Time.UnixNano(), i.Run, string(i.Content))
}

// RevertInstallation marks an installation as reverted, which makes the one before it current again.
func (l State) RevertInstallation(ctx context.Context, id int64) error {
	return l.sql().Exec(ctx, `UPDATE installations SET reverted = 1 WHERE id = ?`, id)
}

// Installations returns up to most of a display's installations, the current one first.
func (l State) Installations(ctx context.Context, display string, most int) ([]Installation, error) {
	return storedb.Query(ctx, l.sql(), func(rows *sql.Rows, i *Installation) error {
		var at int64
		var content []byte
		err := rows.Scan(&i.ID, &i.Display, &at, &i.Run, &content)
		i.Time = time.Unix(0, at)
		i.Content = content
		return err
	}, `SELECT id, display, time, run, content FROM installations WHERE display = ? AND NOT reverted ORDER BY id `+
		`DESC LIMIT ?`, display, most)
}
