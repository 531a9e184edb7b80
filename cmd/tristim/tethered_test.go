package main

import (
	"os"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

// fakeGphoto2 has a camera whose options are files. It kills its caller when asked for a picture.
const fakeGphoto2 = `#!/bin/sh
cd "$(dirname "$0")"
option() {
	printf '/main/settings/%s\nReadonly: 0\n' "$1"
	[ "$(cat "$1")" = 0 ] && echo "Current: $2" || echo "Current: $3"
	printf 'Choice: 0 %s\nChoice: 1 %s\nEND\n' "$2" "$3"
}
for argument; do
	case $argument in
	--auto-detect) cat detected ;;
	--list-all-config) option iso Auto 100; option whitebalance Auto Daylight; option shutterspeed 1/30 1/60 ;;
	/main/*=*) name=${argument##*/}; printf %s "${name#*=}" >"${name%=*}" ;;
	--capture-image-and-download) kill -9 $PPID ;;
	esac
done
`

func TestATetheredCameraIsPutBackAfterACrash(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "PATH="+u.folder+":"+os.Getenv("PATH"), "TMPDIR="+u.folder)
	u.write("camera.sh", fakeGphoto2)
	// A file that this process has written may still be open in a child that another test is starting.
	testenv.Run(t, "", "install", u.path("camera.sh"), u.path("gphoto2"))
	names := []string{"iso", "whitebalance", "shutterspeed"}
	for _, name := range names {
		u.write(name, "0")
	}
	want := func(when, indices string) {
		t.Helper()
		if got := u.read(names[0]) + u.read(names[1]) + u.read(names[2]); got != indices {
			t.Errorf("%s the options are %s, not %s", when, got, indices)
		}
	}
	u.write("detected", "Canon EOS 1100D   usb:001,006\n")
	u.try("", strings.Fields("capture --camera gphoto2 --chart colorchecker24 --exposure 1/60")...)
	want("after the crash", "111")
	u.write("detected", "Nikon D70   usb:001,006\n")
	u.run("runs", "list")
	want("with another camera plugged in", "111")
	u.write("detected", "Canon EOS 1100D   usb:001,009\n")
	_, said := u.wantStatus(0, "runs", "list")
	mentions(t, said, "put back the controls of Canon EOS 1100D")
	want("with the camera back", "000")
}
