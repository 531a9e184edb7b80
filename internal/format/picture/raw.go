package picture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
)

// isRaw tells raw files from the TIFFs that most of them are built on, whose
// first image is only a preview.
func isRaw(data []byte, name string) bool {
	const filterArray, linearRaw = 32803, 34892
	extension := strings.ToLower(filepath.Ext(name))
	namedOtherwise := !slices.Contains(strings.Fields(
		".tif .tiff .jpg .jpeg .png .pgm .ppm .pnm .gif .bmp .webp .heic .heif .avif .pdf .txt .csv .ti3 .json"),
		extension)
	if t := tags(data); t != nil {
		_, isDNG := t[tagDNGVersion]
		_, hasMore := t[tagSubIFDs]
		photometric := t[tagPhotometric].Number()
		return isDNG || photometric == filterArray || photometric == linearRaw ||
			namedOtherwise && (hasMore || extension != "")
	}
	return namedOtherwise && !bytes.HasPrefix(data, []byte(jpegSignature)) &&
		!bytes.HasPrefix(data, []byte(pngSignature)) && !isWebP(data)
}

// rawArguments ask for the sensor's own values at a scale that does not depend
// on the picture: no maximum from the data, no white balance, no matrix, no gamma.
var rawArguments = strings.Fields("-c 0 -4 -r 1 1 1 1 -M -o 0 -H 0 -q 0 -Z -")

var rawSize = regexp.MustCompile(`Full size:\s*(\d+) x\s*(\d+)`)

func decodeRaw(ctx context.Context, data []byte) (*Picture, error) {
	// The program gets the very bytes that were hashed, under a name that is no option.
	folder, err := os.MkdirTemp("", "tristim-raw")
	if err == nil {
		defer os.RemoveAll(folder)
		err = os.WriteFile(filepath.Join(folder, "picture"), data, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("there is nowhere to unpack it (%w); free some space, or set TMPDIR", err)
	}
	header, _, _ := libRaw(ctx, folder, "raw-identify", "-v") // dcraw_emu reports what is amiss
	if size := rawSize.FindSubmatch(header); size != nil {
		width, _ := strconv.Atoi(string(size[1]))
		height, _ := strconv.Atoi(string(size[2]))
		if err := checkSize(width, height); err != nil {
			return nil, err
		}
	}
	// It exits with 0 whatever happens, and may complain and go on.
	out, complaint, err := libRaw(ctx, folder, "dcraw_emu", rawArguments...)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return nil, errors.New("it is not a " + knownFormats + " picture, and raw files need LibRaw's dcraw_emu; " +
			"install it (on Debian, apt install libraw-bin)")
	case strings.Contains(complaint, "Cannot open"):
		return nil, fmt.Errorf("it is not a %s picture, nor a whole raw file that LibRaw knows; "+
			"convert a raw file to DNG, and another picture with %s", knownFormats, imageMagick)
	case err != nil || len(out) == 0 || strings.Contains(complaint, "end of file") ||
		strings.Contains(complaint, "corrupt"):
		return nil, fmt.Errorf("the raw file is cut short or damaged (%.200s); copy it again",
			strings.Join(strings.Fields(complaint), " "))
	}
	p, err := decodePNM(out)
	if err == nil {
		p.Format = "raw, through LibRaw"
		p.Linear = true
		p.Metadata = Metadata{
			Raw:         true,
			CameraModel: cameraModel(header),
			CameraToXYZ: cameraMatrix(header),
			exif:        readMetadata(data).exif,
		}
	}
	return p, err
}

var (
	uniqueModel     = regexp.MustCompile(`UniqueCameraModel: =(.+)=`)
	normalisedModel = regexp.MustCompile(`Normalized Make/Model: =([^/]+)/(.+)= `)
	matrixToSRGB    = regexp.MustCompile(`Camera2RGB matrix.*\n((?:\s*[-\d.]+){9})`)
	daylightBalance = regexp.MustCompile(`Derived D65 multipliers:((?: [\d.]+){3})`)
)

// cameraModel takes a DNG's own name for its camera from what raw-identify printed, or else LibRaw's.
func cameraModel(header []byte) string {
	if found := uniqueModel.FindSubmatch(header); found != nil {
		return string(found[1])
	}
	if found := normalisedModel.FindSubmatch(header); found != nil {
		return string(found[1]) + " " + string(found[2])
	}
	return ""
}

// cameraMatrix returns nil for a camera whose matrix LibRaw does not know, and gives as the identity.
func cameraMatrix(header []byte) *colour.Matrix {
	rows := matrixToSRGB.FindSubmatch(header)
	multipliers := daylightBalance.FindSubmatch(header)
	if rows == nil || multipliers == nil {
		return nil
	}
	var m colour.Matrix
	var balance colour.RGB
	for i, text := range strings.Fields(string(rows[1])) {
		m[min(i/3, 2)][i%3], _ = strconv.ParseFloat(text, 64)
	}
	for i, text := range strings.Fields(string(multipliers[1])) {
		balance[i], _ = strconv.ParseFloat(text, 64)
	}
	if m == colour.Diagonal(colour.Grey(1)) {
		return nil
	}
	return new(colour.SRGB().Matrix(colour.D65()).Mul(m).Mul(colour.Diagonal(balance)))
}

func libRaw(ctx context.Context, folder, program string, args ...string) (out []byte, complaint string, err error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	var stderr strings.Builder
	command := exec.CommandContext(ctx, program, append(slices.Clone(args), "picture")...)
	command.Dir = folder
	command.Stderr = &stderr
	out, err = command.Output()
	return out, stderr.String(), err
}
