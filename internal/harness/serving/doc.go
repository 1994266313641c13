// Package serving tests and times the routec binary as a server, with a real Envoy, a real
// PostgreSQL, a real browser and a real editor. It has only tests.
package serving
