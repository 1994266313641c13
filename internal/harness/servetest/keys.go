package servetest

import (
	"path"
	"slices"
	"strings"
)

// ofCommands are the schemas whose keys are those of a command's output.
var ofCommands = []string{"Finding", "Change", "Outcome"}

// ReplyKeys lists the JSON keys of each operation's replies of 2xx, as in "GET /v1/routes 200 .route[].name".
func ReplyKeys() (lines []string, err error) {
	operations, err := Operations()
	if err != nil {
		return nil, err
	}
	d, _ := loadDescription() // Operations has loaded it.
	for _, operation := range operations {
		method, route, _ := strings.Cut(operation, " ")
		for _, status := range []string{"200", "201"} {
			response := d.response(operationPointer(method, route), status)
			schema := d.object(response + "/content/application~1json/schema")
			lines = append(lines, d.keys(operation+" "+status+" ", schema)...)
		}
	}
	return lines, nil
}

// keys lists those of a schema, each after a prefix.
func (d *description) keys(prefix string, schema map[string]any) (lines []string) {
	if target, isReference := schema["$ref"].(string); isReference && !slices.Contains(ofCommands, path.Base(target)) {
		return d.keys(prefix, d.object(strings.TrimPrefix(target, "#")))
	}
	if items, isList := schema["items"].(map[string]any); isList {
		return d.keys(prefix+"[]", items)
	}
	choices, _ := schema["oneOf"].([]any)
	for _, choice := range choices {
		inner, _ := choice.(map[string]any)
		lines = append(lines, d.keys(prefix, inner)...)
	}
	properties, _ := schema["properties"].(map[string]any)
	for key, property := range properties {
		inner, _ := property.(map[string]any)
		lines = append(lines, prefix+"."+key)
		lines = append(lines, d.keys(prefix+"."+key, inner)...)
	}
	return lines
}
