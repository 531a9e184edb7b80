// Package station turns a job into devices and steps: it opens what the user
// named, measures, and has the results fitted, written and installed.
package station
