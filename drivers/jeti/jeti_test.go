package jeti

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/internal/test/testenv"
)

// The replies have the words that ArgyllCMS matches. That program checks the emulator, in cmd/tristim.

type steps = []transcript.Step

func step(request, reply string) steps { return steps{{Request: request + "\r", Reply: reply}} }

func twice(request, reply string) steps { return slices.Repeat(step(request, reply), 2) }

func acked(commands ...string) (all steps) {
	for _, command := range commands {
		all = append(all, step(command, "\x06")...)
	}
	return all
}

func open(t *testing.T, parts ...steps) drivers.Meter {
	t.Helper()
	meter, err := New(t.Context(), transcript.Play(t, slices.Concat(parts...)...))
	testenv.Must(t, err)
	return meter
}

var (
	specbos = slices.Concat(step("*idn?", "AT+JSCR\r\nJETI_SB1211\r"),
		acked("*conf:default", "*para:calibn 0", "*para:expo 1", "*conf:func 6", "*conf:form 4",
			"*conf:wran 380 780 1", "*conf:aver 1", "*conf:maxtin 3000"),
		step("*para:spnum?", "spectrometer number: 1000001\r"))
	ready  = slices.Concat(step("*contr:mhead?", "mhead: 0\r"), acked("*contr:laser 0"))
	values = "1.234e-04\r" + strings.Repeat("1.240e-04\r", 399) + "9.870e-05\r\r"
)

func wantReading(t *testing.T, meter drivers.Meter, identity string, want colour.XYZ) {
	t.Helper()
	got, err := meter.Read(t.Context())
	testenv.Must(t, err)
	if s := got.Spectrum; !testenv.Near(got.XYZ, want, 1e-5) || s.At(380) != 1.234e-4 || s.At(780) != 9.87e-5 ||
		meter.Identity().String() != identity {
		t.Errorf("got %v and %v from %v", got.XYZ, s, meter.Identity())
	}
}

var fromChromaticity = colour.XYZ{95.045593, 100, 108.905775}

func TestSpecbos(t *testing.T) {
	const label = "Spectral radiance[W/(sr*m^2*nm)]:\r\r"
	meter := open(t, specbos, ready, step("*init", "\x06\x05\x07"),
		twice("*fetch:XYZ", "X: 9.5047e+01\rY: 1.0000e+02\rZ: 1.0888e+02\r"),
		// the first has lost two bytes
		step("*fetch:sprad", label+values[:15]+values[17:]), twice("*fetch:sprad", label+values),
		step("*contr:cyctim 200 4000", "\x06\x07cyctim[ms]: 16.667\r"),
		step("*contr:cyctim 200 4000", "cyctim[ms]: 0\r"),
		acked("*conf:cycmod 1", "*conf:cyctim 16667"))
	wantReading(t, meter, "JETI specbos 1211 1000001", colour.XYZ{95.047, 100, 108.88})
	finder := meter.(drivers.RefreshFinder)
	for _, want := range []float64{1000 / 16.667, 0} {
		if hz, err := finder.FindRefresh(t.Context()); math.Abs(hz-want) > 1e-9 || err != nil {
			t.Errorf("got %v, %v", hz, err)
		}
	}
	testenv.Must(t, finder.Synchronise(t.Context(), 60))
}

func TestOldSpecbosFirmware(t *testing.T) {
	for _, chromaticity := range []string{"Chrom_x: 0.3127\rChrom_y: 0.3290\r", "Chrom_x:\t0.3127 Chrom_y:0.3290\r"} {
		wantReading(t, open(t, specbos, ready, step("*init", "\x06\x07"), step("*fetch:XYZ", "\x15"),
			step("*stat:err?", "Error Code: 4\r"),
			twice("*fetch:PHOTOmetric", "Luminance[cd/m^2]: 1.0000e+02\r"), twice("*fetch:CHROMXY", chromaticity),
			twice("*fetch:sprad", values)),
			"JETI specbos 1211 1000001", fromChromaticity)
	}
}

func TestSpectraval(t *testing.T) {
	var block strings.Builder
	for i, value := range strings.Fields(values) {
		fmt.Fprintf(&block, "%d.0 \t%s\r", 380+i, value)
	}
	wantReading(t, open(t, step("*idn?", "DCM3_JETI 1500001\r"), step("*conf:dispen?", "1\r"),
		step("*REMOTE 1", "\x15"), step("*stat:err?", "4\r"),
		acked("*para:syncmod 0", "*para:calibn 0", "*para:tint 0", "*para:maxtint 3000", "*para:maxaver 2",
			"*para:wran 380 780 1", "*para:aver 1"),
		step("*para:spnum?", "1000001\r"), acked("*contr:laser 0", "*para:form 0", "*para:func 1"),
		step("*meas:refer", "\x06\x07"),
		twice("*calc:PHOTOmetric", "1.0000e+02\r"), twice("*calc:CHROMXY", "0.3127\t0.3290\r"), acked("*para:form 2"),
		twice("*calc:sprad", block.String()+"\x03")),
		"JETI spectraval 1511 1000001", fromChromaticity)
}

func TestEachRefusalHasItsKind(t *testing.T) {
	for code, kind := range map[string]error{
		"120": drivers.ErrTooBright,
		"121": drivers.ErrTooDark,
		"123": drivers.ErrGarbled,
		"140": drivers.ErrNeedsPerson,
	} {
		for _, refusal := range []string{"\x06\x15", "\x15"} {
			if _, err := open(t, specbos, ready, step("*init", refusal), step("*stat:err?", "Error Code: "+code+"\r")).
				Read(t.Context()); !errors.Is(err, kind) {
				t.Errorf("%s: got %v, want %v", code, err, kind)
			}
		}
	}
	_, err := open(t, specbos, step("*contr:mhead?", "mhead: 1\r")).Read(t.Context())
	testenv.WantError(t, err, "diffuser is on")
}
