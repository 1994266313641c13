// Package typesgen has the test that checks and writes the descriptors which package types embeds. It links
// every type that routec knows. It is only a test, so that "go install ./...", as pre-commit runs it, does
// not build those. After a change of go-control-plane, run:
//
//	go generate ./internal/harness/typesgen
package typesgen

//go:generate go run link_gen.go
//go:generate go test . -update
