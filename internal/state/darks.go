package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Dark is a meter's dark calibration.
type Dark struct {
	Time    time.Time
	Offsets []float64
}

// AddDark stores a meter's latest dark calibration.
func (l State) AddDark(ctx context.Context, meter string, dark Dark) error {
	offsets, err := json.Marshal(dark.Offsets)
	if err != nil {
		return err
	}
	return l.sql().Exec(ctx, `INSERT INTO darks (meter, time, offsets) VALUES (?, ?, ?)`, meter, dark.Time.UnixNano(),
		string(offsets))
}

// LatestDark returns a meter's latest dark calibration, or the zero value if it has had none.
func (l State) LatestDark(ctx context.Context, meter string) (Dark, error) {
	found, err := storedb.Query(ctx, l.sql(), func(rows *sql.Rows, dark *Dark) error {
		var at int64
		var offsets []byte
		if err := rows.Scan(&at, &offsets); err != nil {
			return err
		}
		dark.Time = time.Unix(0, at)
		return json.Unmarshal(offsets, &dark.Offsets)
	}, `SELECT time, offsets FROM darks WHERE meter = ? ORDER BY id DESC LIMIT 1`, meter)
	if len(found) == 0 {
		return Dark{}, err
	}
	return found[0], err
}
