package api

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/routec/routec/internal/control/route"
)

// errNotModified ends a GET whose client has the latest version.
var errNotModified = errors.New("not modified")

// version is what the conditions of a request are held against.
type version struct {
	exists bool
	// tag is empty if there is no ETag.
	tag string
}

// versionOf takes nil for a route that does not exist.
func versionOf(r *route.Route) version {
	if r == nil {
		return version{}
	}
	return version{exists: true, tag: r.Tag}
}

// setTag does nothing for a route that is gone, or comes from a file.
func (c *call) setTag(r *route.Route) {
	if tag := versionOf(r).tag; tag != "" {
		c.w.Header().Set("ETag", `"`+tag+`"`)
	}
}

// checkConditions applies If-Match and If-None-Match, in the order of RFC 9110.
func (c *call) checkConditions(v version) error {
	wanted := c.listIn("If-Match")
	if wanted != nil && !slices.Contains(wanted, "*") && !slices.ContainsFunc(wanted, v.hasTag) {
		if v.tag == "" {
			return failf(http.StatusPreconditionFailed, "If-Match applies only to a route that exists in a store")
		}
		return failf(http.StatusPreconditionFailed, "the route has changed since it had that ETag; get it again")
	}
	unwanted := c.listIn("If-None-Match")
	mustBeNew := slices.Contains(unwanted, "*")
	switch {
	case !v.exists, !mustBeNew && !slices.ContainsFunc(unwanted, v.hasWeakTag):
		return nil
	case c.op.method == http.MethodGet:
		return errNotModified
	case mustBeNew:
		return failf(http.StatusPreconditionFailed, "it exists already, which If-None-Match forbids")
	}
	return failf(http.StatusPreconditionFailed, "the route has an ETag that If-None-Match names")
}

func (v version) hasTag(quoted string) bool { return v.tag != "" && strings.Trim(quoted, `"`) == v.tag }

// hasWeakTag also takes a tag that a proxy has marked as weak.
func (v version) hasWeakTag(quoted string) bool { return v.hasTag(strings.TrimPrefix(quoted, "W/")) }

// listIn returns the items of a header, or nil if it is absent.
func (c *call) listIn(header string) (items []string) {
	for _, line := range c.r.Header.Values(header) {
		for item := range strings.SplitSeq(line, ",") {
			items = append(items, strings.TrimSpace(item))
		}
	}
	return items
}

// versionIn returns the version of what the path names in a route: all of it, or one attribute.
func (c *call) versionIn(r *route.Route) version {
	v := versionOf(r)
	if name := c.r.PathValue("attribute"); name != "" {
		_, v.exists = r.Attribute(name)
	}
	return v
}
