package api

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
)

type routeList struct {
	Routes []*route.Route `json:"route"`
}

func noRoute(name string) error {
	return failf(http.StatusNotFound, "there is no route named %s", phrase.Quote(name))
}

// shown returns some routes as the user may see them.
func (c *call) shown(routes ...*route.Route) []*route.Route {
	if c.seesSecrets() {
		return append([]*route.Route{}, routes...)
	}
	return route.Masked(routes...)
}

// findRoute returns the route that the path names, as the user may see it. It sets its ETag, and
// applies the conditions.
func (c *call) findRoute() (*route.Route, error) {
	name := c.r.PathValue("route")
	r := c.Source.Route(name)
	if r == nil {
		return nil, noRoute(name)
	}
	c.setTag(r)
	return c.shown(r)[0], c.checkConditions(c.versionIn(r))
}

func (c *call) listRoutes() error {
	return reply(c, http.StatusOK, routeList{c.shown(c.Source.Routes()...)})
}

func (c *call) getRoute() error {
	r, err := c.findRoute()
	if err != nil {
		return err
	}
	return reply(c, http.StatusOK, r)
}

// createRoute words its errors as Gatekeeper does.
func (c *call) createRoute() error {
	err := c.create()
	if f, ok := errors.AsType[*failure](err); ok && f.Code == http.StatusBadRequest {
		f.Message = "bad request: " + f.Message
	}
	return err
}

func (c *call) create() error {
	w, r, err := newWriteOf(c, (*route.Body).Route)
	if err != nil {
		return err
	}
	result, err := c.Catalog.Write(c.r.Context(), w.caller, r.Name, func(current *route.Route) (*route.Route, error) {
		// The path has no ETag, and If-None-Match: * is the usual way to say "only if it is new".
		if err := c.checkConditions(version{exists: current != nil}); err != nil {
			return nil, err
		}
		if current != nil {
			return nil, failf(http.StatusBadRequest, "a route named %s already exists", phrase.Quote(r.Name))
		}
		return r, nil
	})
	return w.finish(result, err, func() error {
		created := result.Changes[0].New
		c.setTag(created)
		c.w.Header().Set("Location", "/v1/routes/"+url.PathEscape(created.Name))
		return reply(c, http.StatusCreated, created)
	})
}

func (c *call) updateRoute() error {
	w, r, err := newWriteOf(c, (*route.Body).Route)
	if err != nil {
		return err
	}
	name := c.r.PathValue("route")
	if r.Name != "" && r.Name != name {
		const format = "the body names the route %s and the path %s; a route cannot be renamed"
		return failf(http.StatusBadRequest, format, phrase.Quote(r.Name), phrase.Quote(name))
	}
	r.Name = name
	replace := func(*route.Route) (*route.Route, error) { return r, nil }
	return w.edit(replace, func(change store.Change) error { return reply(c, http.StatusOK, change.New) })
}

func (c *call) deleteRoute() error {
	w, err := c.newWrite()
	if err != nil {
		return err
	}
	remove := func(*route.Route) (*route.Route, error) { return nil, nil }
	return w.edit(remove, func(change store.Change) error { return reply(c, http.StatusOK, change.Old) })
}
