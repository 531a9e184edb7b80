package folder_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/folder"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestPicturesComeNewestFirstAndOnlyWhenWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		save := func(name, data string) {
			path := filepath.Join(dir, name)
			testenv.Must(t,
				errors.Join(os.WriteFile(path, []byte(data), 0o600), os.Chtimes(path, time.Now(), time.Now())))
			time.Sleep(150 * time.Millisecond)
		}
		for _, name := range []string{"old.png", "a.NEF", "a.jpg", "notes.txt", "._a.jpg"} {
			save(name, name)
		}
		all, err := folder.New(os.DirFS(dir), dir, folder.Options{Patience: time.Minute})
		testenv.Must(t, err)
		fresh, err := folder.New(os.DirFS(dir), dir, folder.Options{NewOnly: true, Patience: time.Minute})
		testenv.Must(t, err)
		want := func(camera *folder.Camera, data string) {
			t.Helper()
			if frame, err := camera.Capture(t.Context()); err != nil || string(frame.Data) != data {
				t.Fatalf("got %q, %v; want %q", frame.Data, err, data)
			}
		}
		want(all, "a.NEF")
		want(all, "old.png")
		go func() {
			time.Sleep(10 * time.Second)
			for i := range 10 {
				save("slow.tif", "0123456789"[:i+1])
			}
		}()
		want(fresh, "0123456789")
		if _, err := fresh.Capture(t.Context()); !errors.Is(err, drivers.ErrNeedsPerson) {
			t.Errorf("with no more pictures: %v", err)
		}
		_, err = folder.New(os.DirFS(dir+"/none"), "none", folder.Options{})
		testenv.WantError(t, err, "cannot read the folder none")
	})
}
