package wire

// Revision numbers the corrections that changed what the drivers send, or what they make of a reply. A trace
// names the revision that recorded it. On a replay a driver leaves out what came later, so that every trace
// still replays byte for byte. internal/device/meters/revisions.go has the latest, and tells users what each did.
type Revision int

// Audited is the revision that followed a comparison with the i1Display 3's firmware and other primary sources.
const Audited Revision = 1

// replayer is a link that replays a trace.
type replayer interface{ RecordedRevision() int }

// Predates reports whether the line replays a trace from before the revision. A real instrument's line never does.
func (l *Line) Predates(r Revision) bool {
	trace, replays := l.Stream.(replayer)
	return replays && Revision(trace.RecordedRevision()) < r
}
