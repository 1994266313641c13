// Package servetest has clients for tests of routec serve: one of the API, which checks each
// reply against the API's description, and one that plays an Envoy.
package servetest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// Client calls the API. It is safe for concurrent use.
type Client struct {
	URL string
	// User is empty for no login.
	User, Password string
	// Transport may be nil.
	Transport http.RoundTripper
	// Unchecked leaves out the check of replies, whose time a benchmark must not count.
	Unchecked bool
}

// Reply is what the API has answered.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// direct uses no proxy, whatever the environment says.
var direct = &http.Transport{MaxIdleConnsPerHost: 8}

// Try sends a request such as "GET /v1/routes", with headers such as "If-Match: x". A POST has
// the type of JSON unless they say otherwise. The error is set if there is no reply.
func (c Client) Try(tb testing.TB, request, body string, headers ...string) (Reply, error) {
	tb.Helper()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(tb.Context(), method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	if method == http.MethodPost {
		r.Header.Set("Content-Type", "application/json")
	}
	if c.User != "" {
		r.SetBasicAuth(c.User, c.Password)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	r.Host = r.Header.Get("Host")
	reply, err := c.send(r)
	if err != nil || c.Unchecked {
		return reply, err
	}
	if err := checkAgainstDescription(r, reply); err != nil {
		tb.Errorf("%s: the reply is not as openapi.json says: %v\n%.1000s", request, err, reply.Body)
	}
	return reply, nil
}

func (c Client) send(r *http.Request) (Reply, error) {
	client := http.Client{Transport: c.Transport, Timeout: 2 * time.Minute}
	if c.Transport == nil {
		client.Transport = direct
	}
	response, err := client.Do(r)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close() //nolint:errcheck // Nothing was written.
	body, err := io.ReadAll(response.Body)
	return Reply{response.StatusCode, response.Header, string(body)}, err
}

// Want is Try, but fails the test unless the reply has some status.
func (c Client) Want(tb testing.TB, status int, request, body string, headers ...string) Reply {
	tb.Helper()
	reply, err := c.Try(tb, request, body, headers...)
	if err != nil || reply.Status != status {
		tb.Fatalf("%s %.300s: got %d, want %d: %v\n%.2000s", request, body, reply.Status, status, err, reply.Body)
	}
	return reply
}

// Get returns the JSON at a path.
func Get[T any](tb testing.TB, c Client, path string) T {
	tb.Helper()
	return Decode[T](tb, c.Want(tb, http.StatusOK, "GET "+path, ""))
}

// Decode returns the JSON of a reply.
func Decode[T any](tb testing.TB, reply Reply) (value T) {
	tb.Helper()
	if err := json.Unmarshal([]byte(reply.Body), &value); err != nil {
		tb.Fatalf("%v\n%.1000s", err, reply.Body)
	}
	return value
}

// Route returns the JSON of a route, on one line. match is as in "prefix /a", and each attribute
// as in "Cluster=a".
func Route(name, group, match string, attributes ...string) string {
	pathType, path, _ := strings.Cut(match, " ")
	var list []string
	for _, attribute := range attributes {
		key, value, _ := strings.Cut(attribute, "=")
		list = append(list, fmt.Sprintf(`{"name": %s, "value": %s}`, quote(key), quote(value)))
	}
	return fmt.Sprintf(`{"name": %s, "routeGroup": %s, "pathType": %s, "path": %s, "attributes": [%s]}`,
		quote(name), quote(group), quote(pathType), quote(path), strings.Join(list, ", "))
}

func quote(text string) []byte {
	data, _ := json.Marshal(text) // A string can always be encoded.
	return data
}

// Eventually waits until something holds. Its limit only ends a test that has failed.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	deadline := time.Now().Add(time.Minute)
	for !holds() {
		if time.Now().After(deadline) {
			tb.Fatal("this never happened: " + what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}
