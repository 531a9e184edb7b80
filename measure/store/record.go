package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/storedb"
)

// Role is why a reading was taken.
type Role string

// The roles of a reading.
const (
	RolePatch Role = "patch" // one of the run's patches
	RoleWhite Role = "white" // a reference for drift; a black follows it
	RoleBlack Role = "black"
	RoleCheck Role = "check" // a test of the bench
)

// Reading is what the meter said of one colour, before any correction for drift.
type Reading struct {
	ID   int64     `json:"id"`
	Time time.Time `json:"time"`
	Role Role      `json:"role"`
	// Patch is the patch's number, if the role is RolePatch.
	Patch int    `json:"patch"`
	Name  string `json:"name,omitempty"`
	// RGB is the colour that Codes stand for. Those were really sent, at a depth
	// of Bits, which is 0 for an imported reading.
	RGB      colour.RGB         `json:"rgb"`
	Codes    [3]int             `json:"codes"`
	Bits     int                `json:"bits"`
	XYZ      colour.XYZ         `json:"xyz"`
	Spectrum *spectral.Spectrum `json:"spectrum,omitempty"`
	// Uncorrected is XYZ without the meter's correction, if the run has one.
	Uncorrected *colour.XYZ `json:"uncorrected,omitempty"`
	// Averaged is how many of the meter's samples make up XYZ.
	Averaged int `json:"averaged"`
	// Doubt is why the reading was suspect when it was taken, and Rejected is why it is not used. Both
	// are usually empty.
	Doubt    string `json:"doubt,omitempty"`
	Rejected string `json:"rejected,omitempty"`
}

const readingColumns = `time, role, patch, name, r, g, b, code_r, code_g, code_b, bits, x, y, z, uncorrected, ` +
	`spectrum, averaged, doubt, rejected`

// Note is something that happened during a run.
type Note struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// Record is a run with all that it holds, each list oldest first.
type Record struct {
	Run
	Planned  []colour.RGB `json:"planned"`
	Readings []Reading    `json:"readings"`
	Notes    []Note       `json:"notes"`
}

// Record returns a whole run.
func (s *Store) Record(ctx context.Context, id int64) (*Record, error) {
	run, err := s.Run(ctx, id)
	if err != nil {
		return nil, err
	}
	record := &Record{Run: run}
	if record.Readings, err = storedb.Query(ctx, s.sql(), scanReading,
		`SELECT id, `+readingColumns+` FROM readings WHERE run = ? ORDER BY id`, id); err != nil {
		return nil, err
	}
	if record.Planned, err = storedb.Query(ctx, s.sql(), scanPatch,
		`SELECT r, g, b FROM patches WHERE run = ? ORDER BY number`, id); err != nil {
		return nil, err
	}
	if record.Notes, err = storedb.Query(ctx, s.sql(), scanNote,
		`SELECT time, text FROM notes WHERE run = ? ORDER BY id`, id); err != nil {
		return nil, err
	}
	return record, nil
}

func scanReading(rows *sql.Rows, r *Reading) error {
	var at int64
	var uncorrected, spectrum []byte
	err := rows.Scan(&r.ID, &at, &r.Role, &r.Patch, &r.Name, &r.RGB[0], &r.RGB[1], &r.RGB[2], &r.Codes[0],
		&r.Codes[1], &r.Codes[2], &r.Bits,
		&r.XYZ[0], &r.XYZ[1], &r.XYZ[2], &uncorrected, &spectrum, &r.Averaged, &r.Doubt, &r.Rejected)
	if err != nil {
		return err
	}
	r.Time = time.Unix(0, at)
	return errors.Join(json.Unmarshal(uncorrected, &r.Uncorrected), json.Unmarshal(spectrum, &r.Spectrum))
}

func scanPatch(rows *sql.Rows, p *colour.RGB) error { return rows.Scan(&p[0], &p[1], &p[2]) }

func scanNote(rows *sql.Rows, n *Note) error {
	var at int64
	err := rows.Scan(&at, &n.Text)
	n.Time = time.Unix(0, at)
	return err
}
