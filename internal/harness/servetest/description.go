package servetest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/routec/routec/internal/harness/envoytest"
)

// description is openapi.json. Its shape is OpenAPI's, of which only a little is needed here.
type description struct {
	root map[string]any
	// paths matches a request with its entry in "paths".
	paths *http.ServeMux

	mu       sync.Mutex
	compiler *jsonschema.Compiler
	schemas  map[string]*jsonschema.Schema
}

const descriptionName = "openapi.json"

var loadDescription = sync.OnceValues(func() (*description, error) {
	data, err := os.ReadFile(envoytest.Root("internal", "serve", "api", "static", descriptionName))
	if err != nil {
		return nil, err
	}
	d := &description{paths: http.NewServeMux(), compiler: jsonschema.NewCompiler()}
	d.schemas = map[string]*jsonschema.Schema{}
	if err := json.Unmarshal(data, &d.root); err != nil {
		return nil, err
	}
	for path := range d.object("/paths") {
		if path == "/" {
			path += "{$}"
		}
		d.paths.Handle(path, http.NotFoundHandler())
	}
	closeObjects(d.root)
	strict, err := json.Marshal(d.root)
	return d, errors.Join(err, d.compiler.AddResource(descriptionName, bytes.NewReader(strict)))
})

// closeObjects makes a key that is not described an error. The description itself must leave
// room for later releases.
func closeObjects(value any) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			closeObjects(item)
		}
	case map[string]any:
		for _, member := range value {
			closeObjects(member)
		}
		if value["properties"] != nil {
			value["additionalProperties"] = false
		}
	}
}

// object returns what a JSON pointer names, or nil.
func (d *description) object(pointer string) map[string]any {
	found := d.root
	for step := range strings.SplitSeq(strings.TrimPrefix(pointer, "/"), "/") {
		found, _ = found[strings.ReplaceAll(step, "~1", "/")].(map[string]any)
	}
	return found
}

func pointerStep(key string) string { return "/" + strings.ReplaceAll(key, "/", "~1") }

func operationPointer(method, path string) string {
	return "/paths" + pointerStep(path) + pointerStep(strings.ToLower(method))
}

// response returns the pointer of an operation's response.
func (d *description) response(operation, status string) string {
	pointer := operation + "/responses/" + status
	if shared, isShared := d.object(pointer)["$ref"].(string); isShared {
		return strings.TrimPrefix(shared, "#")
	}
	return pointer
}

// Operations lists those of the description, as in "GET /v1/routes/{route}".
func Operations() (operations []string, err error) {
	d, err := loadDescription()
	if err != nil {
		return nil, err
	}
	for path := range d.object("/paths") {
		for method := range d.object("/paths" + pointerStep(path)) {
			if method != "parameters" {
				operations = append(operations, strings.ToUpper(method)+" "+path)
			}
		}
	}
	slices.Sort(operations)
	return operations, nil
}

func checkAgainstDescription(r *http.Request, reply Reply) error {
	d, err := loadDescription()
	if err != nil {
		return err
	}
	_, path := d.paths.Handler(r)
	operation := operationPointer(r.Method, strings.TrimSuffix(path, "{$}"))
	if d.object(operation) == nil {
		return d.validate("/components/schemas/Error", reply.Body)
	}
	if r.Method == http.MethodPost && d.object(operation+"/requestBody/content/application~1json") == nil {
		return errors.New("no JSON body is described, so a client would leave out the content-type that a POST needs")
	}
	response := d.response(operation, strconv.Itoa(reply.Status))
	for name := range d.object("/components/headers") {
		if reply.Header.Get(name) != "" && d.object(response+"/headers/"+name) == nil {
			return fmt.Errorf("the header %s is not described", name)
		}
	}
	mediaType, _, _ := mime.ParseMediaType(reply.Header.Get("Content-Type")) // One that is broken is not found.
	content := response + "/content" + pointerStep(mediaType)
	switch {
	case reply.Status == http.StatusNotModified && d.object(response) != nil:
		return nil
	case d.object(content) == nil:
		described := slices.Sorted(maps.Keys(d.object(operation + "/responses")))
		return fmt.Errorf("status %d with %q is not described; it has %s", reply.Status, mediaType, described)
	case d.object(content+"/schema") == nil:
		return nil
	}
	return d.validate(content+"/schema", reply.Body)
}

func (d *description) validate(pointer, body string) error {
	schema, err := d.schema(pointer)
	if err != nil {
		return err
	}
	var value any
	decoder := json.NewDecoder(strings.NewReader(body))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return err
	}
	return schema.Validate(value)
}

func (d *description) schema(pointer string) (schema *jsonschema.Schema, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.schemas[pointer] == nil {
		d.schemas[pointer], err = d.compiler.Compile((&url.URL{Path: descriptionName, Fragment: pointer}).String())
	}
	return d.schemas[pointer], err
}
