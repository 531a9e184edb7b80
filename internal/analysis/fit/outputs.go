package fit

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
)

// Formats say how profiles and 3D LUTs are written.
type Formats struct {
	Profile calib.ProfileOptions
	Cube    calib.CubeOptions
}

var extensions = []string{".json", ".icc", ".icm", ".cube", ".html", ".ti3", ".csv"}

// CheckOutputs reports, before any work is done, whether Write could go ahead.
func CheckOutputs(paths []string, formats Formats) error {
	if v := formats.Profile.Version; v != 0 && v != 2 && v != 4 {
		return usage.Errorf("there is no ICC version %d; use 2 or 4", v)
	}
	if err := formats.Cube.Check(); err != nil {
		return usage.Mark(err)
	}
	for _, path := range paths {
		if !slices.Contains(extensions, extension(path)) {
			return usage.Errorf("cannot tell what to write to %s; end its name with one of %s", path, strings.Join(extensions, ", "))
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Write writes all the files or none, each in the format of its extension.
func (o *Result) Write(paths []string, formats Formats) error {
	writers := map[string]func(io.Writer) error{
		".json": o.report.Model.WriteJSON,
		".icc":  func(w io.Writer) error { return o.writeProfile(w, formats.Profile) },
		".cube": func(w io.Writer) error { return o.report.Model.WriteCube(w, formats.Cube) },
		".html": func(w io.Writer) error { return o.writeReport(w, formats.Profile.Description) },
		".ti3":  o.all.WriteTI3,
		".csv":  o.all.WriteCSV,
	}
	writers[".icm"] = writers[".icc"]
	var files []atomicfile.File
	for _, path := range paths {
		files = append(files, atomicfile.File{Path: path, Write: writers[extension(path)]})
		if extension(path) == ".cube" && o.readings.Curves != nil {
			o.Notes = append(o.Notes, path+" is right only while the video card has the curves that the readings were taken through")
		}
	}
	o.Files = append(o.Files, paths...)
	return atomicfile.Write(files...)
}

func (o *Result) writeProfile(w io.Writer, options calib.ProfileOptions) error {
	// The readings go along, so that the profile alone can be fitted again.
	var readings strings.Builder
	if err := o.readings.WithoutSpectra().WriteTI3(&readings); err != nil {
		return err
	}
	options.Description, options.Readings = cmp.Or(options.Description, o.report.Title), readings.String()
	if o.Device == calib.Display {
		options.Luminance, options.VideoLUT = o.readings.Luminance, o.readings.Curves
	}
	return o.report.Model.WriteICC(w, options)
}

func (o *Result) writeReport(w io.Writer, title string) error {
	r := o.report
	r.Title = cmp.Or(title, r.Title)
	r.Simulated, r.Facts, r.Notes = o.Simulated, slices.Concat(r.Facts, o.Facts()[:1]), slices.Concat(r.Notes, o.Notes)
	if o.Run == 0 && o.readings.Instrument != "" {
		r.Facts = append(r.Facts, report.Fact{Name: "Meter", Value: o.readings.Instrument})
	}
	for _, outlier := range o.Outliers {
		r.Notes = append(r.Notes, "left out: "+outlier.String())
	}
	if o.camera == nil {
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
