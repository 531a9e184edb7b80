package fleet

import (
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/daemon/api"
)

func TestOnlyMachinesThatTakeTurnsShareAName(t *testing.T) {
	// A heartbeat is its instance and then the earlier ones, a letter each. A dash is an earlier release's.
	for _, c := range []struct {
		name, beats string
		apart       time.Duration
		shared      bool
	}{
		{"restarts", "a ba cba", time.Second, false},
		{"restarts that the hub missed", "a dcba d", time.Second, false},
		{"a new store", "a b b cb", time.Second, false},
		{"a new store, and then the backup", "a b ca c", time.Hour, false},
		{"an upgrade that was undone and done again", "- a - -", time.Second, false},
		{"two clones of a stopped image", "a ba ca ba", time.Second, true},
		{"a clone beside its original", "a ba a ba", time.Second, true},
		{"two clones that are never on together", "a b ca db", 12 * time.Hour, true},
		{"a clone of an earlier release", "a - a", time.Second, true},
	} {
		var s station
		now := time.Unix(1e9, 0)
		for beat := range strings.FieldsSeq(c.beats) {
			now = now.Add(c.apart)
			from := sender{Instance: strings.Trim(beat[:1], "-"), Earlier: strings.Split(beat[1:], "")}
			s = s.hear(machine{Time: now, Sender: from})
		}
		if warning := s.sharedWarning("x", now.Add(c.apart)); (warning != "") != c.shared {
			t.Errorf("%s: the warning is %q", c.name, warning)
		}
		if later := now.Add(max(silentAfter, 10*c.apart)); s.sharedWarning("x", later) != "" {
			t.Errorf("%s: the warning does not end", c.name)
		}
	}
}

func TestMachinesOfOneNameDoNotHideEachOthersFaults(t *testing.T) {
	now := time.Now()
	beat := func(instance string, pass bool, problem string) machine {
		return machine{Time: now, Sender: sender{Instance: instance}, Status: api.Status{
			Displays: []api.Display{{Name: "main", InTolerance: &pass}},
			Problem:  problem,
		}}
	}
	s := station{}.hear(beat("a", true, "")).hear(beat("b", false, "no backup")).hear(beat("a", true, ""))
	displays := s.displays(now)
	problems := s.problems("x", epoch{}, now)
	if len(displays) != 1 || !displays[0].OutOfTolerance() || len(problems) != 2 ||
		problems[0].Kind != problemDuplicate || problems[1].Message != "no backup" {
		t.Errorf("%+v\n%+v", displays, problems)
	}
}
