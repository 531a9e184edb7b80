package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/patterns/chart"
)

// The roles that only a camera's shots have. One of the chart has RolePatch, and
// a trial of the exposure RoleCheck.
const (
	RoleDark Role = "dark" // with the lens covered
	RoleFlat Role = "flat" // of an even card in the chart's place
)

// Shot is what was read from one of a camera's pictures.
type Shot struct {
	Time time.Time `json:"time"`
	Role Role      `json:"role"`
	Name string    `json:"name"`
	// SHA256 is of the picture's file, in hexadecimal.
	SHA256   string            `json:"sha256"`
	Settings map[string]string `json:"settings,omitempty"`
	Corners  [4]chart.Point    `json:"corners,omitzero"`
	// Rejected is why the shot is not used, such as that it shows no chart.
	Rejected string `json:"rejected,omitempty"`
	// Preview is a small JPEG of what was seen and sampled, or nil.
	Preview []byte      `json:"-"`
	Patches []ShotPatch `json:"patches,omitempty"`
}

// ShotPatch is one patch of a shot. It is also among the run's readings.
type ShotPatch struct {
	Name string `json:"name"`
	chart.Reading
	// XYZ is the patch's reference colour, or zero if it has none.
	XYZ colour.XYZ `json:"xyz,omitzero"`
}

// AddShot commits a shot and its readings together.
func (j *Journal) AddShot(ctx context.Context, s *Shot) error {
	settings, errSettings := json.Marshal(s.Settings)
	corners, errCorners := json.Marshal(s.Corners)
	if err := errors.Join(errSettings, errCorners); err != nil {
		return err
	}
	return j.store.sql().Transact(ctx, func(ctx context.Context, tx *sql.Tx) error {
		var shot int64
		err := tx.QueryRowContext(ctx,
			`INSERT INTO shots (run, time, role, name, sha256, settings, corners, rejected, preview) VALUES (?, ?, `+
				`?, ?, ?, ?, ?, ?, ?) RETURNING id`,
			j.id, s.Time.UnixNano(), s.Role, s.Name, s.SHA256, string(settings), string(corners), s.Rejected,
			s.Preview).Scan(&shot)
		for i := 0; err == nil && i < len(s.Patches); i++ {
			p := s.Patches[i]
			reading := Reading{
				Time:     s.Time,
				Role:     s.Role,
				Patch:    i,
				Name:     p.Name,
				RGB:      p.RGB,
				XYZ:      p.XYZ,
				Averaged: p.Pixels,
				Rejected: s.Rejected,
			}
			if err = j.Add(ctx, &reading); err == nil {
				_, err = tx.ExecContext(ctx, `INSERT INTO shot_readings VALUES (?, ?, ?, ?, ?, ?, ?, ?)`, reading.ID,
					shot, p.Noise[0], p.Noise[1], p.Noise[2], p.Stray, p.Clipped, p.Crushed)
			}
		}
		return err
	})
}

// Shots returns a run's shots, oldest first.
func (s *Store) Shots(ctx context.Context, run int64) ([]Shot, error) {
	var ids []int64
	shots, err := storedb.Query(ctx, s.sql(), func(rows *sql.Rows, shot *Shot) error {
		var id, at int64
		var settings, corners []byte
		if err := rows.Scan(&id, &at, &shot.Role, &shot.Name, &shot.SHA256, &settings, &corners, &shot.Rejected,
			&shot.Preview); err != nil {
			return err
		}
		ids = append(ids, id)
		shot.Time = time.Unix(0, at)
		return errors.Join(json.Unmarshal(settings, &shot.Settings), json.Unmarshal(corners, &shot.Corners))
	}, `SELECT id, time, role, name, sha256, settings, corners, rejected, preview FROM shots WHERE run = ? `+
		`ORDER BY id`, run)
	for i := 0; err == nil && i < len(shots); i++ {
		shots[i].Patches, err = storedb.Query(ctx, s.sql(), func(rows *sql.Rows, p *ShotPatch) error {
			return rows.Scan(&p.Name, &p.RGB[0], &p.RGB[1], &p.RGB[2], &p.XYZ[0], &p.XYZ[1], &p.XYZ[2], &p.Pixels,
				&p.Noise[0], &p.Noise[1], &p.Noise[2], &p.Stray, &p.Clipped, &p.Crushed)
		}, `SELECT name, r, g, b, x, y, z, averaged, noise_r, noise_g, noise_b, stray, clipped, crushed
			FROM shot_readings JOIN readings ON id = reading WHERE shot = ? ORDER BY reading`, ids[i])
	}
	return shots, err
}
