package web

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure/store"
)

// audit gives every run that the filter picks, a row each, the newest first.
func (s *site) audit(w http.ResponseWriter, r *http.Request) error {
	filter, err := filterOf(r)
	if err != nil {
		return err
	}
	filter.Limit = 500
	runs, err := s.db.Find(r.Context(), filter)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="tristim-audit.csv"`)
	header := []string{
		"station", "device", "job", "run", "kind", "state", "started", "finished", "simulated", "target", "pass",
		"installed", "luminance_cd_m2", "white_x", "white_y",
	}
	for _, key := range calibration.CriterionKeys() {
		header = append(header, key+"_error", key+"_limit")
	}
	for rows := [][]string{append(header, "message", "warnings")}; ; rows = nil {
		for _, run := range runs {
			rows = append(rows, auditRow(run))
		}
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // a recorder has none
		if csv.NewWriter(w).WriteAll(rows) != nil || len(runs) < filter.Limit {
			return nil //nolint:nilerr // the client has gone, or has it all
		}
		filter.Before = runs[len(runs)-1].ID
		if runs, err = s.db.Find(r.Context(), filter); err != nil {
			panic(http.ErrAbortHandler) // so that half an audit cannot pass for a whole one
		}
	}
}

func auditRow(stored store.Run) []string {
	r := runOf(stored)
	summary := runs.SummaryOf(stored)
	number := func(v float64, known bool) string {
		if !known {
			return ""
		}
		return strconv.FormatFloat(v, 'f', 4, 64)
	}
	finished := ""
	pass := ""
	white := summary.White.Chromaticity()
	if !r.Finished.IsZero() {
		finished = r.Finished.UTC().Format(time.RFC3339)
	}
	if r.Pass != nil {
		pass = fmt.Sprint(*r.Pass)
	}
	lit := summary.White.Y() > 0
	row := []string{
		r.Station, r.Device, r.Job, fmt.Sprint(r.ID), r.Kind, string(r.State), r.Started.UTC().Format(time.RFC3339),
		finished, fmt.Sprint(r.Simulated),
		summary.Target.String(), pass, fmt.Sprint(summary.Installed != nil), number(summary.White.Y(),
			lit), number(white.X, lit), number(white.Y, lit),
	}
	for _, key := range calibration.CriterionKeys() {
		var check calibration.Criterion
		if summary.After != nil {
			check, _ = summary.After.Find(key)
		}
		row = append(row, number(check.Value, check.Key != ""), number(check.Limit, check.Limit > 0))
	}
	var warnings []string
	for _, warning := range summary.Warnings {
		warnings = append(warnings, warning.Text)
	}
	row = append(row, r.Message, strings.Join(warnings, " | "))
	for i, cell := range row {
		row[i] = textfile.EscapeFormula(cell)
	}
	return row
}
