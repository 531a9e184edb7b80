package fleet

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/daemon/api"
)

// station is what a hub keeps of one station's name.
type station struct {
	// machine sent the last heartbeat.
	machine
	// Others have used the name too: a clone, or the same machine before its store was replaced.
	Others []machine `json:"others,omitempty"`
	// SharedUntil is when the hub stops warning that several machines have the name.
	SharedUntil time.Time `json:"shared_until,omitzero"`
	// Joined is the time of the first heartbeat. It is zero if an earlier release heard that.
	Joined time.Time `json:"joined,omitzero"`
}

// machine is a heartbeat, with the time at which the server received it.
type machine struct {
	Time   time.Time  `json:"time"`
	Status api.Status `json:"status"`
	Sender sender     `json:"sender,omitzero"`
	// Returned says that the machine has been heard again after another.
	Returned bool `json:"returned,omitempty"`
}

const (
	mostOthers = 7
	// turnsShownFor outlasts a weekend, for machines of one name that are never on together.
	turnsShownFor = 4 * 24 * time.Hour
)

// hear returns the station after a heartbeat. The name is shared if a process is heard again after
// another. A store that comes back with a new process may have been restored from a backup, so
// that counts only once two stores have each come back.
func (s station) hear(m machine) station {
	sameProcess := m.Sender.Instance != "" && indexOf(s.Others, m.Sender.Instance) >= 0
	switch {
	case s.Time.IsZero():
		return station{machine: m, Joined: m.Time}
	case !sameProcess && m.Sender.continues(s.Sender):
		m.Returned = s.Returned
		s.machine = m
		return s
	}
	others := slices.DeleteFunc(slices.Clone(s.Others), func(o machine) bool { return m.Sender.continues(o.Sender) })
	m.Returned = len(others) < len(s.Others)
	if sameProcess || m.Returned && s.Returned {
		s.SharedUntil = m.Time.Add(turnsShownFor)
		if m.Time.Sub(s.Time) < silentAfter {
			s.SharedUntil = m.Time.Add(silentAfter)
		}
	}
	s.Others = append([]machine{s.machine}, others[:min(len(others), mostOthers-1)]...)
	s.machine = m
	return s
}

// without returns the station less a machine that now has another name, and whether it had that machine.
func (s station) without(renamed machine) (station, bool) {
	if len(s.machines(renamed.Time)) < 2 {
		return s, false
	}
	all := append([]machine{s.machine}, s.Others...)
	for _, instance := range renamed.Sender.Earlier { // the latest first, as a clone descends from its original too
		if i := indexOf(all, instance); i >= 0 {
			all = slices.Delete(all, i, i+1)
			return station{machine: all[0], Others: all[1:], Joined: s.Joined}, true
		}
	}
	return s, false
}

func indexOf(machines []machine, instance string) int {
	return slices.IndexFunc(machines, func(m machine) bool { return m.Sender.Instance == instance })
}

// machines returns those that use the name now, the last heard first.
func (s station) machines(now time.Time) []machine {
	all := []machine{s.machine}
	if now.Before(s.SharedUntil) {
		for i, other := range s.Others {
			if i == 0 || s.Time.Sub(other.Time) < silentAfter {
				all = append(all, other)
			}
		}
	}
	return all
}

// sharedWarning is the warning that several machines have the name, or "".
func (s station) sharedWarning(name string, now time.Time) string {
	var hosts []string
	for _, m := range s.machines(now) {
		hosts = append(hosts, cmp.Or(m.Sender.Host, "unknown"))
	}
	if len(hosts) < 2 {
		return ""
	}
	slices.Sort(hosts)
	return fmt.Sprintf("%d machines use the station name %s (their host names are %s), as after cloning an image; "+
		"give each its own fleet.station, and restart tristim there", len(hosts), name, strings.Join(hosts, " and "))
}

// problems returns the station's own problems, and those that the hub sees in it.
func (s station) problems(name string, current epoch, now time.Time) []api.Problem {
	var problems []api.Problem
	for _, m := range s.machines(now) {
		problems = append(problems, m.Status.Problems...)
		if m.Status.Problems == nil && m.Status.Problem != "" { // from an earlier release
			problems = append(problems, api.Problem{Kind: "other", Message: m.Status.Problem})
		}
	}
	if warning := s.sharedWarning(name, now); warning != "" {
		problems = append(problems, api.Problem{Kind: problemDuplicate, Message: warning})
	}
	if s.Joined.Before(current.Lost) && !slices.Contains(s.Sender.Epochs, current.ID) {
		remedy := "the station sends them again when it next connects"
		if s.Sender.Instance == "" {
			remedy = "upgrade tristim on the station, which then sends them again"
		}
		problems = append(problems, api.Problem{
			Kind:    problemMissing,
			Message: "the hub may lack runs that the NATS server lost; " + remedy,
		})
	}
	slices.SortFunc(problems, func(a, b api.Problem) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Message, b.Message))
	})
	return slices.Compact(problems)
}

// displays returns the displays of every machine that has the name. Of two with one name it
// takes the worse, so that neither machine hides the other's fault.
func (s station) displays(now time.Time) []api.Display {
	var displays []api.Display
	for _, m := range s.machines(now) {
		for _, d := range m.Status.Displays {
			// A silent station's displays fall overdue all the same.
			d.Overdue = d.Overdue || !d.OverdueAt.IsZero() && now.After(d.OverdueAt)
			d = d.Qualified()
			i := slices.IndexFunc(displays, func(other api.Display) bool { return other.Name == d.Name })
			if i < 0 {
				displays = append(displays, d)
			} else if d.Severity() > displays[i].Severity() {
				displays[i] = d
			}
		}
	}
	return displays
}
