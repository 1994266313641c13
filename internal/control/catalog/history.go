package catalog

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
)

// ErrNoRevision is the error of Restore for a revision that has not been made.
var ErrNoRevision = errors.New("there is no such revision")

// History returns up to limit revisions whose numbers are below before, the newest first. Their
// routes have their credentials. The error is an *UnavailableError.
func (c *Catalog) History(ctx context.Context, before int64, limit int) (revisions []store.Revision, err error) {
	if !c.isLoaded.Load() {
		return nil, &UnavailableError{}
	}
	if outage := c.outage.Load(); outage != nil {
		return nil, outage
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	err = c.store.View(ctx, func(reader store.Reader) error {
		head, err := reader.Head()
		if err != nil {
			return err
		}
		last := min(before-1, head.Number)
		revisions, err = reader.Revisions(last-int64(limit)+1, last)
		return err
	})
	if err != nil {
		c.log.Error("cannot read the history", "error", err)
		return nil, &UnavailableError{cause: err}
	}
	slices.Reverse(revisions)
	return revisions, nil
}

// Restore makes all routes as they were after some revision, as a new one, and returns them.
// Revision 0 has no routes. The error is ErrNoRevision, a *RefusedError or an *UnavailableError.
func (c *Catalog) Restore(ctx context.Context, caller Caller, number int64) (*Result, []*route.Route, error) {
	var routes []*route.Route
	result, err := c.commit(ctx, caller, func(reader store.Reader, revision *store.Revision) error {
		if number < 0 || number > c.head.Number {
			return ErrNoRevision
		}
		earlier, err := routesBefore(reader, number+1, c.head.Number)
		if err != nil {
			c.log.Error("cannot read the history", "error", err)
			return &UnavailableError{cause: err}
		}
		revision.Action = actionRestore
		for _, name := range slices.Sorted(maps.Keys(earlier)) {
			if current := c.Route(name); !route.Equal(current, earlier[name]) {
				revision.Changes = append(revision.Changes, store.Change{Name: name, Old: current, New: earlier[name]})
			}
		}
		routes = earlier.appliedTo(c.Routes())
		return nil
	})
	return result, routes, err
}

// routesBefore returns each route that some revisions change, as it was before them.
func routesBefore(reader store.Reader, first, last int64) (edits, error) {
	earlier := edits{}
	for start := first; start <= last; start += revisionBatch {
		revisions, err := reader.Revisions(start, min(start+revisionBatch-1, last))
		if err != nil {
			return nil, err
		}
		for _, revision := range revisions {
			for _, change := range revision.Changes {
				if _, seen := earlier[change.Name]; !seen {
					earlier[change.Name] = change.Old
				}
			}
		}
	}
	return earlier, nil
}
