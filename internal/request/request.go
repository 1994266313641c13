// Package request reads the JSON form of a request to simulate, and puts its outcome into words.
package request

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/routec/routec/simulate"
)

// ErrCutOff is the error for a text that ends before the request does.
var ErrCutOff = errors.New("this request is cut off")

// FromJSON reads a text that holds one request. It does not call the request's Validate.
func FromJSON(text string) (simulate.Request, error) {
	var r simulate.Request
	if start := strings.TrimSpace(text); start != "" && start[0] != '{' {
		return r, errors.New("a request must be a JSON object")
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		return r, plainJSONError(err)
	}
	if strings.TrimSpace(text[decoder.InputOffset():]) != "" {
		return r, errors.New("there is text after the request")
	}
	return r, nil
}

// plainJSONError says why a text is not a request, without the words of Go's decoder.
func plainJSONError(err error) error {
	const keys = "method, host, path, scheme, headers, random, listener, client, sni, client_cert and metadata"
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		kind := jsonKinds[strings.Fields(wrongType.Value)[0]]
		return fmt.Errorf("%q in this request cannot be %s", cmp.Or(wrongType.Field, "headers"), kind)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("this request is not valid JSON, at character %d", syntax.Offset)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return ErrCutOff
	}
	// The decoder has no error type for this case.
	if key, isUnknown := strings.CutPrefix(err.Error(), "json: unknown field "); isUnknown {
		return fmt.Errorf("a request has no key %s; its keys are %s", key, keys)
	}
	return errors.New("each value of metadata must be a JSON object")
}

var jsonKinds = map[string]string{
	"string": "a string",
	"number": "this number",
	"bool":   "true or false",
	"array":  "a list",
	"object": "an object",
}
