package testenv

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// RawTherapee develops a raw file through a DCP or an ICC profile, with the file's own white balance and no tone
// curve. It returns the path of a 16-bit TIFF that has its profile embedded.
func RawTherapee(tb testing.TB, raw, profile string) string {
	tb.Helper()
	settings := WriteFile(tb, "plain.pp3", `[White Balance]
Enabled=true
Setting=Camera
[Color Management]
InputProfile=file:`+profile+`
ToneCurve=false
ApplyLookTable=false
ApplyBaselineExposureOffset=false
ApplyHueSatMap=true
DCPIlluminant=0
WorkingProfile=ProPhoto
OutputProfile=RTv4_Large
OutputProfileIntent=Relative
OutputBPC=false
`)
	folder := filepath.Dir(settings)
	developed := filepath.Join(folder, "rawtherapee.tif")
	Run(tb, "", "env", "HOME="+folder, "XDG_CONFIG_HOME="+folder, "XDG_CACHE_HOME="+folder,
		Program(tb, "rawtherapee-cli"), "-o", developed, "-p", settings, "-t", "-b16", "-Y", "-c", raw)
	return developed
}

// Darktable is [RawTherapee] for darktable and an ICC profile. Its TIFF has floating-point samples.
func Darktable(tb testing.TB, raw, profile string) string {
	tb.Helper()
	// These are the parameters of darktable's module colorin, in their version 7.
	var input struct {
		Kind                           int32 // 0 is a file
		File                           [512]byte
		Intent, Normalise, BlueMapping int32
		WorkingKind                    int32
		WorkingFile                    [512]byte
	}
	const linearRec2020 = 4
	folder := tb.TempDir()
	installed := filepath.Join(folder, "color", "in", "camera.icc")
	Must(tb, os.MkdirAll(filepath.Dir(installed), 0o700))
	Must(tb, os.WriteFile(installed, []byte(ReadFile(tb, profile)), 0o600))
	copy(input.File[:], installed)
	input.WorkingKind = linearRec2020
	parameters, err := binary.Append(nil, binary.LittleEndian, input)
	Must(tb, err)
	history := WriteFile(tb, "history.xmp", fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:darktable="http://darktable.sf.net/" darktable:xmp_version="4"
 darktable:auto_presets_applied="1" darktable:history_end="1" darktable:iop_order_version="2">
<darktable:history><rdf:Seq>
<rdf:li darktable:num="0" darktable:operation="colorin" darktable:enabled="1" darktable:modversion="7"
 darktable:params="%x" darktable:multi_name="" darktable:multi_priority="0"/>
</rdf:Seq></darktable:history></rdf:Description></rdf:RDF></x:xmpmeta>
`, parameters))
	developed := filepath.Join(folder, "darktable.tif")
	Run(tb, "", "env", "HOME="+folder, Program(tb, "darktable-cli"), raw, history, developed,
		"--icc-type", "LIN_REC2020", "--core", "--configdir", folder, "--cachedir", folder, "--disable-opencl",
		"--conf", "plugins/darkroom/workflow=none", "--conf", "plugins/darkroom/chromatic-adaptation=legacy",
		"--conf", "plugins/imageio/format/tiff/bpp=32")
	return developed
}
