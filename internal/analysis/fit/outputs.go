package fit

import (
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
)

// Formats say how profiles and 3D LUTs are written.
type Formats struct {
	Profile calib.ProfileOptions
	Cube    calib.CubeOptions
	// Camera is the make and model for a DCP. By default it comes from the pictures or the readings.
	Camera string
}

// output is one format that can be written. It needs either a model or only the readings.
type output struct {
	extension  string
	ofModel    func(*Result, io.Writer, Formats) error
	ofReadings func(*dataset.Dataset, io.Writer) error
	// forPeople marks the report, which is also written of a model that fails its check, to show why.
	forPeople bool
}

var outputs = []output{
	{extension: ".json", ofModel: (*Result).writeModel},
	{extension: ".icc", ofModel: (*Result).writeProfile},
	{extension: ".icm", ofModel: (*Result).writeProfile},
	{extension: ".dcp", ofModel: (*Result).writeDCP},
	{extension: ".cube", ofModel: (*Result).writeCube},
	{extension: ".html", ofModel: (*Result).writeReport, forPeople: true},
	{extension: ".ti3", ofReadings: (*dataset.Dataset).WriteTI3},
	{extension: ".csv", ofReadings: (*dataset.Dataset).WriteCSV},
}

// outputFor returns the format of a path's extension, in any case.
func outputFor(path string) (output, error) {
	var extensions []string
	for _, o := range outputs {
		if strings.EqualFold(filepath.Ext(path), o.extension) {
			return o, nil
		}
		extensions = append(extensions, o.extension)
	}
	return output{}, usage.Errorf("unknown output format for %s: end its name with one of %s",
		path, strings.Join(extensions, ", "))
}

// CheckOutputs reports, before any work is done, whether the files could be written.
func CheckOutputs(paths []string, formats Formats) error {
	if v := formats.Profile.Version; v != 0 && v != 2 && v != 4 {
		return usage.Invalid("icc_version", "invalid ICC version %d: must be 2 or 4", v)
	}
	if err := formats.Cube.Check(); err != nil {
		return usage.Mark(err)
	}
	for _, path := range paths {
		if _, err := outputFor(path); err != nil {
			return err
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// ReadingsWriter returns what writes readings in the format of a path's extension,
// or nil if that format is unknown or needs a model.
func ReadingsWriter(readings *dataset.Dataset, path string) func(io.Writer) error {
	format, err := outputFor(path)
	if err != nil || format.ofReadings == nil {
		return nil
	}
	return func(w io.Writer) error { return format.ofReadings(readings, w) }
}

// Writer returns what writes the result in the format of a path's extension.
func (o *Result) Writer(path string, formats Formats) func(io.Writer) error {
	return func(w io.Writer) error {
		format, err := outputFor(path)
		switch {
		case err != nil:
			return err
		case format.ofReadings != nil:
			return format.ofReadings(o.all, w)
		case !format.forPeople && o.Check() != nil:
			return o.Check()
		}
		return format.ofModel(o, w, formats)
	}
}

// Write writes all the files or none, each in the format of its extension.
func (o *Result) Write(paths []string, formats Formats) error {
	var files []atomicfile.File
	for _, path := range paths {
		if format, _ := outputFor(path); format.ofModel != nil && !format.forPeople && o.Check() != nil {
			return o.Check()
		}
		files = append(files, atomicfile.File{Path: path, Write: o.Writer(path, formats)})
		o.noteLimits(path, formats)
	}
	o.Files = append(o.Files, paths...)
	return atomicfile.Write(files...)
}

// noteLimits says where a file would not serve as its user may expect.
func (o *Result) noteLimits(path string, formats Formats) {
	note := func(text string) { o.Notes = append(o.Notes, path+" "+text) }
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case extension == ".cube" && o.readings.Curves != nil:
		note("is right only while the video card has the curves that the readings were taken through")
	case extension == ".cube" && o.SuitsConverters():
		note("takes linear values, for which any 3D LUT is coarse in the shadows; a profile or tristim apply is truer")
	case (extension == ".icc" || extension == ".icm") && o.isOfRawFiles() && !formats.Profile.WhiteBalanced:
		note("is for raw values that have not been white-balanced. RawTherapee and darktable balance first, " +
			"and turn magenta with it: for them give --white-balanced, or write a .dcp for RawTherapee and " +
			"Adobe's programs")
	}
}

func (o *Result) writeModel(w io.Writer, _ Formats) error { return o.report.Model.WriteJSON(w) }

func (o *Result) writeCube(w io.Writer, formats Formats) error {
	return o.report.Model.WriteCube(w, formats.Cube)
}

func (o *Result) writeProfile(w io.Writer, formats Formats) error {
	// The readings are embedded, so that the profile alone can be fitted again.
	var readings strings.Builder
	if err := o.readings.WithoutSpectra().WriteTI3(&readings); err != nil {
		return err
	}
	options := formats.Profile
	options.Description = cmp.Or(options.Description, o.report.Title)
	options.Readings = readings.String()
	if o.Device == calib.Display {
		options.Luminance = o.readings.Luminance
		options.VideoLUT = o.readings.Curves
	}
	return o.report.Model.WriteICC(w, options)
}
