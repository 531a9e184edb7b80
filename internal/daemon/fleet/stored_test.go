package fleet

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func wantWhole[T payload](t *testing.T, name string) {
	path := "../../../testdata/fleet/" + name + ".json.gz"
	body, err := os.ReadFile(path)
	testenv.Must(t, err)
	value, err := decode[T](nats.Header{formatHeader: {name[:1]}}, body, largestRun)
	testenv.Must(t, err)
	again, err := json.Marshal(value)
	testenv.Must(t, err)
	testenv.WantAllOf(t, again, testenv.Unzipped(t, path))
}

func TestMessagesOfEveryFormatAreReadWhole(t *testing.T) {
	wantWhole[store.Archive](t, "1-run")
	wantWhole[beat](t, "1-status")
	wantWhole[request](t, "1-request")
}
