// Package agreement holds the tests that compare routec with a real Envoy and
// with the public corpus. It has no code of its own. See docs/agreement.md.
package agreement
