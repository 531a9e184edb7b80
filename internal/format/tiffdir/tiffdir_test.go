package tiffdir_test

import (
	"slices"
	"testing"

	"github.com/tristim/tristim/internal/format/tiffdir"
)

// bigEndian has a short, a fraction of 1/50, a field whose values lie outside the file, and one of an unknown type.
const bigEndian = "MM\x00*\x00\x00\x00\x08\x00\x04" +
	"\x00\x01\x00\x03\x00\x00\x00\x01\x01\x02\x00\x00" +
	"\x00\x02\x00\x05\x00\x00\x00\x01\x00\x00\x00\x3e" +
	"\x00\x03\x00\x04\x00\x00\x00\x02\x00\x00\x00\x44" +
	"\x00\x04\x00\x63\x00\x00\x00\x01\x00\x00\x00\x00" +
	"\x00\x00\x00\x00" + "\x00\x00\x00\x01\x00\x00\x00\x32"

func TestFieldsKeepTheirValuesInTheOtherByteOrder(t *testing.T) {
	file, _ := tiffdir.Open([]byte(bigEndian))
	copied, _ := tiffdir.Open(tiffdir.Encode(tiffdir.MagicTIFF, tiffdir.Directory{
		7: tiffdir.Text("odd!"), 8: tiffdir.Sub(file.First()), 9: tiffdir.Longs(1, 70000),
	}))
	first := copied.First()
	sub := copied.At(first[8].Number())
	if first[7].Text() != "odd!" || !slices.Equal(first[9].Numbers(), []uint64{1, 70000}) || first[8].Number()%2 != 0 {
		t.Errorf("the first directory is %v", first)
	}
	if len(sub) != 2 || sub[1].Number() != 0x102 || string(sub[2].Data()) != "\x01\x00\x00\x00\x32\x00\x00\x00" {
		t.Errorf("the second is %v", sub)
	}
}

func FuzzWhatIsReadCanBeWritten(f *testing.F) {
	f.Add([]byte(bigEndian))
	f.Add([]byte("II+\x00\x08\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, _ := tiffdir.Open(data)
		copied, _ := tiffdir.Open(tiffdir.Encode(tiffdir.MagicTIFF, file.First()))
		for tag, field := range copied.First() {
			if !slices.Equal(field.Numbers(), file.First()[tag].Numbers()) {
				t.Errorf("tag %d has changed", tag)
			}
		}
	})
}
