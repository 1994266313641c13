// Package route is an attribute route as the REST API has it: its fields, its order among
// others, and its JSON.
package route

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
)

// Route has Gatekeeper's fields. Copies share their Attributes, which nobody may change.
type Route struct {
	Name        string `json:"name"`
	DisplayName string `json:"displayName"`
	Group       string `json:"routeGroup"`
	Path        string `json:"path"`
	PathType    string `json:"pathType"`
	// Attributes is never nil.
	Attributes []Attribute `json:"attributes"`
	// The times are milliseconds since 1970.
	CreatedAt      int64  `json:"createdAt"`
	CreatedBy      string `json:"createdBy"`
	LastModifiedAt int64  `json:"lastModifiedAt"`
	LastModifiedBy string `json:"lastModifiedBy"`
	// Tag is the ID of the revision that last wrote the route.
	Tag string `json:"-"`
}

// Attribute is one setting of a route.
type Attribute struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Collection is the path of the list of routes.
const Collection = "/v1/routes"

// FileOf returns the path at which the API has a route. Findings give it as their file.
func FileOf(name string) string { return Collection + "/" + url.PathEscape(name) }

// Attribute returns the attribute of some name, and whether the route has it.
func (r *Route) Attribute(name string) (Attribute, bool) {
	i := slices.IndexFunc(r.Attributes, func(a Attribute) bool { return a.Name == name })
	if i < 0 {
		return Attribute{}, false
	}
	return r.Attributes[i], true
}

// With returns a copy of the route that has an attribute, in place of any with its name.
func (r *Route) With(attribute Attribute) *Route {
	edited := r.Without(attribute.Name)
	edited.Attributes = append(edited.Attributes, attribute)
	sortByName(edited.Attributes)
	return edited
}

// Without returns a copy of the route that lacks an attribute.
func (r *Route) Without(name string) *Route {
	edited := *r
	edited.Attributes = slices.DeleteFunc(slices.Clone(r.Attributes), func(a Attribute) bool { return a.Name == name })
	return &edited
}

func sortByName(attributes []Attribute) {
	slices.SortFunc(attributes, func(a, b Attribute) int { return strings.Compare(a.Name, b.Name) })
}

// Equal reports whether two routes, which may be nil, are the same in all but their tags.
func Equal(a, b *Route) bool { return a.text() == b.text() }

var pathTypeOrder = []string{"path", "regexp", "prefix"}

// Compare is the order in which routes are tried: exact paths, then regexes, then prefixes
// from the longest. Ties go by name.
func Compare(a, b *Route) int {
	byType := slices.Index(pathTypeOrder, a.PathType) - slices.Index(pathTypeOrder, b.PathType)
	byLength := 0
	if a.PathType == "prefix" {
		byLength = len(b.Path) - len(a.Path)
	}
	return cmp.Or(byType, byLength, strings.Compare(a.Name, b.Name))
}

// Masked returns copies of some routes with a mask for each credential. A nil route stays nil.
func Masked(routes ...*Route) []*Route {
	// Package secret judges trees, and is quicker with one tree than with many.
	var nowhere source.Node
	list := nowhere.NewList("")
	for _, r := range routes {
		list.Children = append(list.Children, sensitiveParts(r))
	}
	trees := secret.Masked(&list).Children

	masked := make([]*Route, len(routes))
	for i, r := range routes {
		if r == nil {
			continue
		}
		masked[i] = new(*r)
		masked[i].Path = trees[i].Member("path").Str()
		masked[i].Attributes = slices.Clone(r.Attributes)
		for j, attribute := range trees[i].Member("attributes").Items() {
			masked[i].Attributes[j].Value = attribute.Member("value").Str()
		}
	}
	return masked
}

// sensitiveParts returns a tree of the fields that can hold a credential.
func sensitiveParts(r *Route) source.Node {
	var at source.Node
	if r == nil {
		return at
	}
	attributes := at.NewList("attributes")
	for _, a := range r.Attributes {
		pair := at.NewMap("", at.NewString("name", a.Name), at.NewString("value", a.Value))
		attributes.Children = append(attributes.Children, pair)
	}
	return at.NewMap("", at.NewString("path", r.Path), attributes)
}
