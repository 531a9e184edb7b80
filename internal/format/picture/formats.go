package picture

import (
	"bytes"
	"fmt"
)

const knownFormats = "JPEG, PNG, TIFF, WebP or PNM"

// otherFormat is one that is not read, with a command that converts it.
type otherFormat struct {
	name      string
	offset    int
	signature string
	converter string
}

const (
	heifConvert = "heif-convert FILE out.png (Debian: libheif-examples)"
	imageMagick = "convert FILE out.tif (Debian: imagemagick)"
	djxl        = "djxl FILE out.png (Debian: libjxl-tools)"
)

var otherFormats = []otherFormat{
	{"HEIF", 4, "ftyphei", heifConvert},
	{"HEIF", 4, "ftypmif1", heifConvert},
	{"AVIF", 4, "ftypavi", "avifdec FILE out.png (Debian: libavif-bin)"},
	{"JPEG XL", 0, "\xff\x0a", djxl},
	{"JPEG XL", 4, "JXL \r\n", djxl},
	{"JPEG 2000", 4, "jP  \r\n", "opj_decompress -i FILE -o out.tif (Debian: libopenjp2-tools)"},
	{"OpenEXR", 0, "\x76\x2f\x31\x01", "oiiotool FILE -o out.tif (Debian: openimageio-tools)"},
	{"PDF", 0, "%PDF-", "pdfimages -all FILE out (Debian: poppler-utils)"},
	{"Photoshop", 0, "8BPS", imageMagick},
	{"GIF", 0, "GIF8", imageMagick},
}

// checkFormat refuses a picture in a format that is known but not read.
func checkFormat(data []byte) error {
	for _, f := range otherFormats {
		if bytes.HasPrefix(data[min(f.offset, len(data)):], []byte(f.signature)) {
			return fmt.Errorf("it is in the format %s, which tristim does not read; convert it with %s",
				f.name, f.converter)
		}
	}
	return nil
}
