package api

import (
	"net/http"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
)

type attributeList struct {
	Attributes []route.Attribute `json:"attribute"`
}

// findAttribute returns the attribute of a route that the path names.
func (c *call) findAttribute(r *route.Route) (route.Attribute, error) {
	name := c.r.PathValue("attribute")
	attribute, ok := r.Attribute(name)
	if !ok {
		const format = "the route %s has no attribute %s"
		return attribute, failf(http.StatusNotFound, format, phrase.Quote(r.Name), phrase.Quote(name))
	}
	return attribute, nil
}

func (c *call) listAttributes() error {
	r, err := c.findRoute()
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, attributeList{r.Attributes})
}

func (c *call) replaceAttributes() error {
	w, attributes, err := newWriteOf(c, (*route.Body).Attributes)
	if err != nil {
		return err
	}
	replace := func(current *route.Route) (*route.Route, error) {
		edited := *current
		edited.Attributes = attributes
		return &edited, nil
	}
	return w.edit(replace, func(store.Change) error { return reply(c, http.StatusOK, attributeList{attributes}) })
}

func (c *call) getAttribute() error {
	r, err := c.findRoute()
	if err != nil {
		return err
	}
	attribute, err := c.findAttribute(r)
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, attribute)
}

func (c *call) setAttribute() error {
	read := func(body *route.Body) route.Attribute { return body.Attribute(c.r.PathValue("attribute")) }
	w, attribute, err := newWriteOf(c, read)
	if err != nil {
		return err
	}
	set := func(current *route.Route) (*route.Route, error) { return current.With(attribute), nil }
	return w.edit(set, func(store.Change) error { return reply(c, http.StatusOK, attribute) })
}

func (c *call) deleteAttribute() error {
	w, err := c.newWrite()
	if err != nil {
		return err
	}
	var removed route.Attribute
	remove := func(current *route.Route) (_ *route.Route, err error) {
		removed, err = c.findAttribute(current)
		return current.Without(removed.Name), err
	}
	return w.edit(remove, func(store.Change) error { return reply(c, http.StatusOK, removed) })
}
