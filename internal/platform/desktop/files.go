package desktop

import (
	"bytes"
	"crypto/md5" //nolint:gosec // colord names profiles and displays so
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/xdg"
)

// profileFile is a profile in the user's folder of them, where desktops look at login.
type profileFile struct{ path, checksum string }

func checksum(data []byte) string { return fmt.Sprintf("%x", md5.Sum(data)) } //nolint:gosec // a name, not a safeguard

// saveProfile writes the profile into the user's folder of profiles, unless it is there already.
func saveProfile(profile []byte) (profileFile, error) {
	// colord goes by the ID in the header, if there is one.
	file := profileFile{checksum: checksum(profile)}
	id := profile[84:100]
	if !bytes.Equal(id, make([]byte, len(id))) {
		file.checksum = fmt.Sprintf("%x", id)
	}
	var err error
	if file.path, err = savedPath(file.checksum); err != nil {
		return profileFile{}, err
	}
	if there, _ := os.ReadFile(file.path); bytes.Equal(there, profile) {
		return file, nil
	}
	return file, write(file.path, profile)
}

func savedPath(checksum string) (string, error) {
	return xdg.Data("icc", fmt.Sprintf("tristim-%.12s.icc", checksum))
}

// wasSaved reports whether tristim has ever installed the profile.
func wasSaved(checksum string) bool {
	path, err := savedPath(checksum)
	if err == nil {
		_, err = os.Stat(path)
	}
	return err == nil
}

func write(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return atomicfile.Write(atomicfile.Bytes(path, data))
}

// AtLogin has the desktop run a command at each login, and returns the file that says so.
func AtLogin(command ...string) (string, error) {
	path, err := xdg.Config("autostart", "tristim-load.desktop")
	if err != nil {
		return "", err
	}
	// The Desktop Entry Specification unescapes a value once as a string and once as a command.
	quote := strings.NewReplacer(`\`, `\\\\`, `"`, `\\"`, "`", "\\\\`", `$`, `\\$`, `%`, `%%`,
		"\n", `\n`, "\r", `\r`, "\t", `\t`)
	var words []string
	for _, word := range command {
		words = append(words, `"`+quote.Replace(word)+`"`)
	}
	return path, write(path,
		[]byte("[Desktop Entry]\nType=Application\nName=Load display calibration\nNoDisplay=true\nExec="+
			strings.Join(words, " ")+"\n"))
}
