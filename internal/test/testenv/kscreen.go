package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// kscreenScript prints as kscreen-doctor does. With no source it is that of Plasma 6.0, and it refuses to set one.
const kscreenScript = `#!/bin/sh
cd "$(dirname "$0")" || exit
for argument; do
	case $argument in
	-o)
		printf '\033[01;32mOutput: \033[0;0m1 DP-10 0a1b\n\tICC profile: /other.icc\n\tColor profile source: ICC\n'
		printf '\033[01;32mOutput: \033[0;0m2 DP-1 2c3d\n\tHDR: disabled\n\t\tHDR ICC profile: /hdr.icc\n'
		path=$(cat path)
		printf '\t\033[01;33mICC profile: \033[0;0m%s\n' "${path:-none}"
		[ ! -s source ] || printf '\t\033[01;33mColor profile source: \033[0;0m%s\n' "$(cat source)" ;;
	output.DP-1.iccprofile.*) [ -e deaf ] || printf %s "${argument#output.DP-1.iccprofile.}" >path ;;
	output.DP-1.colorProfileSource.*) [ -s source ] || exit 2; [ -e deaf ] || printf %s "${argument##*.}" >source ;;
	*) exit 2 ;;
	esac
done`

// KScreen is a stand-in for Plasma's kscreen-doctor, with the output DP-1.
type KScreen struct {
	tb     testing.TB
	folder string
}

// NewKScreen puts the stand-in on the PATH, with a profile's path and its source.
func NewKScreen(tb testing.TB, path, source string) KScreen {
	tb.Helper()
	Program(tb, "sh")
	k := KScreen{tb: tb, folder: tb.TempDir()}
	tb.Setenv("PATH", k.folder+string(os.PathListSeparator)+os.Getenv("PATH"))
	k.write("kscreen-doctor", kscreenScript)
	k.write("path", path)
	k.write("source", source)
	return k
}

func (k KScreen) write(name, text string) {
	Must(k.tb, os.WriteFile(filepath.Join(k.folder, name), []byte(text), 0o700)) //nolint:gosec // one is a program
}

// Choice returns the profile's path and its source.
func (k KScreen) Choice() (path, source string) {
	read := func(name string) string { return strings.TrimSpace(ReadFile(k.tb, filepath.Join(k.folder, name))) }
	return read("path"), read("source")
}

// Deafen has the stand-in ignore changes and still report success, as the real one does if KWin disagrees.
func (k KScreen) Deafen() { k.write("deaf", "") }
