package fit

import (
	"cmp"
	"io"
	"slices"

	"github.com/tristim/tristim/internal/analysis/report"
)

func (o *Result) writeReport(w io.Writer, formats Formats) error {
	r := o.report
	r.Title = cmp.Or(formats.Profile.Description, r.Title)
	r.Simulated = o.Simulated
	r.Facts = slices.Concat(r.Facts, o.Facts()[:1])
	r.Notes = slices.Concat(r.Notes, o.Notes)
	if o.Run == 0 && o.readings.Instrument != "" {
		r.Facts = append(r.Facts, report.Fact{Name: "Meter", Value: o.readings.Instrument})
	}
	for _, outlier := range o.Outliers {
		r.Notes = append(r.Notes, "outlier, left out: "+outlier.String())
	}
	if o.camera == nil {
		for _, warning := range o.Warnings {
			r.Warnings = append(r.Warnings, warning.Text)
		}
		return r.WriteHTML(w)
	}
	page := *o.camera
	page.Report, page.Matrix = r, o.Matrix
	if o.Capture == nil {
		for i, s := range r.Samples {
			page.Patches = append(page.Patches, report.Patch{Name: o.readings.Label(i), Sample: s})
		}
	} else {
		page.Warnings = o.Capture.Warnings
	}
	return page.WriteHTML(w)
}
