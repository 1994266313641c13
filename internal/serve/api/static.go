package api

import (
	"embed"
	"net/http"
)

//go:embed static
var staticFiles embed.FS

// embedded returns the operation that sends a file as it is. The page is no template: it fetches
// its data, and so nothing that a user has written is ever part of its HTML.
func embedded(name, contentType string) func(*call) error {
	return func(c *call) error {
		data, err := staticFiles.ReadFile("static/" + name)
		if err != nil {
			return err
		}
		c.send(http.StatusOK, contentType, data)
		return nil
	}
}
