// Package schemas holds the JSON Schemas of the files that routec reads. routec
// checks files against the first three, and editors can use them all.
package schemas

import _ "embed" // The schemas are built into the binary.

var (
	//go:embed v1.json
	v1 string
	//go:embed attr.json
	attr string
	//go:embed config.json
	config string
)

// V1 returns the schema of a v1 route table.
func V1() string { return v1 }

// Attr returns the schema of Gatekeeper's attribute routes.
func Attr() string { return attr }

// Config returns the schema of .routec.yaml.
func Config() string { return config }
