// Package serving tests and times the routec binary as a server, with a real Envoy, a real
// PostgreSQL and a real browser. It has only tests.
package serving
