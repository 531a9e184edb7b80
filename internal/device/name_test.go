package device

import "testing"

func TestMayBeSame(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"x11", "x11:DP-1", true},
		{"x11:DP-1", "x11:DP-1", true},
		{"x11:DP-1", "x11:DP-2", false},
		{"auto", "klein:/dev/ttyUSB0", true},
		{"i1d3", "spyderx", false},
		{"sim", "sim", false},
		{"auto", "", false},
	} {
		if MayBeSame(c.a, c.b) != c.want || MayBeSame(c.b, c.a) != c.want {
			t.Errorf("%q and %q: want %v", c.a, c.b, c.want)
		}
	}
}
