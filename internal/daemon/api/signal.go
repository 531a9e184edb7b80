package api

import "sync"

// Signal tells any number of waiters that something has changed. The zero value is ready.
type Signal struct {
	mutex sync.Mutex
	next  chan struct{}
}

// Changed is closed by the next Fire.
func (s *Signal) Changed() <-chan struct{} {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

// Fire wakes all who wait.
func (s *Signal) Fire() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}
