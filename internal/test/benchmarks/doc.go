// Package benchmarks has only tests and benchmarks. They hold tristim to its
// accuracy on real data, and reproduce the tables in docs/figures.md:
//
//	go test ./internal/test/benchmarks -v -bench . -benchtime 1x -timeout 1h
package benchmarks
