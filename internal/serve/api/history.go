package api

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
)

// The sizes of a page of history, in revisions.
const (
	defaultPageSize = 100
	maxPageSize     = 1000
)

type historyPage struct {
	History []historyEntry `json:"history"`
	// Next is the path of the following page, if there is one.
	Next string `json:"next,omitempty"`
}

// historyEntry is what a revision did to one route.
type historyEntry struct {
	Revision int64        `json:"revision"`
	Time     int64        `json:"time"`
	User     string       `json:"user"`
	Action   string       `json:"action"`
	Route    string       `json:"route"`
	Old      *route.Route `json:"old"`
	New      *route.Route `json:"new"`
}

func (c *call) listHistory() error {
	q, err := c.query("limit", "before")
	if err != nil {
		return err
	}
	limit, err := q.number("limit", defaultPageSize)
	if err != nil {
		return err
	}
	before, err := q.number("before", math.MaxInt64)
	if err != nil {
		return err
	}
	var revisions []store.Revision
	if c.Catalog != nil {
		revisions, err = c.Catalog.History(c.r.Context(), before, int(min(limit, maxPageSize)))
		if err != nil {
			return err
		}
	}
	page := historyPage{History: maskedEntries(revisions)}
	if n := len(revisions); n > 0 && revisions[n-1].Number > 1 {
		page.Next = fmt.Sprintf("/v1/history?before=%d&limit=%d", revisions[n-1].Number, limit)
	}
	return reply(c, http.StatusOK, page)
}

func maskedEntries(revisions []store.Revision) []historyEntry {
	entries := []historyEntry{}
	var oldRoutes, newRoutes []*route.Route
	for _, r := range revisions {
		changes := r.Changes
		// A restore may change nothing, and is still a revision.
		if len(changes) == 0 {
			changes = []store.Change{{}}
		}
		for _, change := range changes {
			entry := historyEntry{Revision: r.Number, Time: r.Time, User: r.User, Action: r.Action, Route: change.Name}
			entries = append(entries, entry)
			oldRoutes = append(oldRoutes, change.Old)
			newRoutes = append(newRoutes, change.New)
		}
	}
	oldRoutes = route.Masked(oldRoutes...)
	newRoutes = route.Masked(newRoutes...)
	for i := range entries {
		entries[i].Old = oldRoutes[i]
		entries[i].New = newRoutes[i]
	}
	return entries
}

type restored struct {
	Revision int64 `json:"revision"`
	routeList
}

func (c *call) restore() error {
	w, err := c.newWrite()
	if err != nil {
		return err
	}
	if err := w.checkConditions(version{}); err != nil {
		return err
	}
	text := c.r.PathValue("revision")
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return failf(http.StatusBadRequest, "a revision is a number, not %s", phrase.Quote(text))
	}
	result, routes, err := c.Catalog.Restore(c.r.Context(), w.caller, number)
	if errors.Is(err, catalog.ErrNoRevision) {
		return failf(http.StatusNotFound, "there is no revision %d", number)
	}
	return w.finish(result, err, func() error {
		// It comes from the history, where no credential is shown.
		return reply(c, http.StatusOK, restored{result.Number, routeList{route.Masked(routes...)}})
	})
}
