package api

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// Problem is something wrong with a station or a hub itself, as opposed to one of its displays.
type Problem struct {
	// Kind is the part that has the problem, such as "backup". It is a metric's label, so there are few kinds.
	Kind string `json:"kind"`
	// Message gives the cause and the remedy.
	Message string `json:"message"`
}

// Problems holds the present problem of each kind. The zero value is ready.
type Problems struct {
	mutex    sync.Mutex
	messages map[string]string
}

// Set records the problem of a kind, or clears it if err is nil. It reports whether that changed anything.
func (p *Problems) Set(kind string, err error) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	old, had := p.messages[kind]
	if err == nil {
		delete(p.messages, kind)
		return had
	}
	if p.messages == nil {
		p.messages = map[string]string{}
	}
	p.messages[kind] = err.Error()
	return !had || old != err.Error()
}

// Has reports whether there is a problem of a kind.
func (p *Problems) Has(kind string) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	_, has := p.messages[kind]
	return has
}

// List returns the problems in the order of their kinds.
func (p *Problems) List() []Problem {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	var list []Problem
	for _, kind := range slices.Sorted(maps.Keys(p.messages)) {
		list = append(list, Problem{Kind: kind, Message: p.messages[kind]})
	}
	return list
}

// AddProblems adds to the status's Problems, and keeps Problem in step.
func (s *Status) AddProblems(problems ...Problem) {
	s.Problems = slices.Concat(s.Problems, problems)
	s.Problem = JoinProblems(s.Problems)
}

// JoinProblems returns the problems' messages, each on a new line.
func JoinProblems(problems []Problem) string {
	var messages []string
	for _, p := range problems {
		messages = append(messages, p.Message)
	}
	return strings.Join(messages, "\n")
}
