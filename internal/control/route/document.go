package route

import (
	"fmt"

	"github.com/routec/routec/internal/base/safejson"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
)

// text returns the route as GET does.
func (r *Route) text() string {
	data, _ := safejson.Marshal(r, "  ") // Strings and numbers can always be encoded.
	return string(data)
}

// Document returns the route as a parsed file, with the name and the text that it has in the
// API. No text in it is a placeholder.
func (r *Route) Document() (source.Doc, error) {
	file := &source.File{Name: FileOf(r.Name), Text: r.text(), Literal: true}
	parsed, err := file.Parse()
	if err != nil {
		return source.Doc{}, fmt.Errorf("cannot read the JSON of %s: %w", file.Name, err)
	}
	file.Roots = []*source.Node{parsed.Docs[0].Root}
	return parsed.Docs[0], nil
}

// SecretsOf returns the texts that no output about the file of a Document may hold. The file
// does not mask them itself, since lint would then try every route's mask on every finding.
func SecretsOf(file *source.File) (forms []string) {
	for _, found := range secret.InFile(file) {
		forms = append(forms, found.Forms...)
	}
	return forms
}

// AllIn returns the routes of a document in which lint has found no error: one route, a list,
// or the API's reply. Their attributes stay as they were written.
func AllIn(root *source.Node) (routes []*Route) {
	if reply := root.Member("route"); reply != nil {
		root = reply
	}
	for _, node := range root.Items() {
		r := &Route{
			Name:           node.Member("name").Str(),
			DisplayName:    node.Member("displayName").Str(),
			Group:          node.Member("routeGroup").Str(),
			Path:           node.Member("path").Str(),
			PathType:       node.Member("pathType").Str(),
			Attributes:     []Attribute{},
			CreatedAt:      node.Member("createdAt").Int(),
			CreatedBy:      node.Member("createdBy").Str(),
			LastModifiedAt: node.Member("lastModifiedAt").Int(),
			LastModifiedBy: node.Member("lastModifiedBy").Str(),
		}
		for _, pair := range node.Get("attributes").Items() {
			r.Attributes = append(r.Attributes, Attribute{pair.Member("name").Str(), pair.Member("value").Str()})
		}
		routes = append(routes, r)
	}
	return routes
}
