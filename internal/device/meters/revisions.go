package meters

// driverRevision is the latest revision in drivers/internal/wire. A trace that names none is of revision 0.
const driverRevision = 1

// corrections are what each revision changed. A trace from before one replays without it.
var corrections = []struct {
	revision     int
	family, what string
}{
	{1, "i1d3", "waits longer near black, and checks for missed pulses: " +
		"a reading here may be low if the light's peak was over about 3,200 cd/m²"},
	{1, "jeti", "sets a spectraval's measuring function, in place of the one that the unit had stored"},
	{1, "pr655", "sets a PR-670's speed and sensitivity, in place of those that the unit had stored"},
	{1, "spyderx", "reads the unit's black levels before each measurement"},
}

// correctionsSince describes what a driver has learnt since it was opened with these options.
func correctionsSince(recorded driverOptions) (notes []string) {
	for _, c := range corrections {
		if c.family == recorded.Family && c.revision > recorded.Revision {
			notes = append(notes, "an earlier "+c.family+" driver recorded this trace, "+
				"which is replayed as that driver ran; the driver now "+c.what)
		}
	}
	return notes
}
