package catalog

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
	"github.com/routec/routec/ir"
)

// The actions of the history.
const (
	actionCreate  = "create"
	actionUpdate  = "update"
	actionDelete  = "delete"
	actionRestore = "restore"
)

// Caller says who writes, and how.
type Caller struct {
	User string
	// DryRun does all but store the change.
	DryRun bool
}

// Edit gets a route, or nil if there is none, and returns the route that is to take its place, or
// nil to delete it. It may not change the route that it gets.
type Edit func(current *route.Route) (*route.Route, error)

// Result is a change that has been accepted.
type Result struct {
	store.Revision
	// Findings are those that it brings. They hold no credential.
	Findings []ir.Diagnostic
	// Tables are those that it touches, by name.
	Tables []TableChange
}

// TableChange is a table before and after a change.
type TableChange struct{ Old, New *control.Table }

// RefusedError is a change that the policy refuses.
type RefusedError struct {
	// Findings are those that the change would bring. They hold no credential.
	Findings []ir.Diagnostic
	// Changes are what it would have done.
	Changes []store.Change
}

func (e *RefusedError) Error() string { return "the change is refused" }

// Write changes one route. The error is edit's, a *RefusedError or an *UnavailableError.
func (c *Catalog) Write(ctx context.Context, caller Caller, name string, edit Edit) (*Result, error) {
	return c.commit(ctx, caller, func(_ store.Reader, revision *store.Revision) error {
		current := c.Route(name)
		next, err := edit(current)
		if err != nil {
			return err
		}
		switch {
		case current == nil:
			revision.Action = actionCreate
		case next == nil:
			revision.Action = actionDelete
		default:
			revision.Action = actionUpdate
		}
		revision.Changes = []store.Change{{Name: name, Old: current, New: stamped(next, current, revision)}}
		return nil
	})
}

// stamped returns a route with the fields that the server sets.
func stamped(next, current *route.Route, revision *store.Revision) *route.Route {
	if next == nil {
		return nil
	}
	r := *next
	r.CreatedAt = revision.Time
	r.CreatedBy = revision.User
	if current != nil {
		r.CreatedAt = current.CreatedAt
		r.CreatedBy = current.CreatedBy
	}
	r.LastModifiedAt = revision.Time
	r.LastModifiedBy = revision.User
	return &r
}

// proposer fills in the Action and the Changes of a revision. The catalog is up to date by then.
type proposer func(store.Reader, *store.Revision) error

// commit judges the revision that propose makes, stores it and publishes its tables.
func (c *Catalog) commit(ctx context.Context, caller Caller, propose proposer) (*Result, error) {
	if err := c.takeTurnToWrite(ctx); err != nil {
		return nil, err
	}
	defer c.endTurn()
	// A client that hangs up now must not leave us unsure of what was stored.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()

	var result *Result
	var d *draft
	var refusal error
	err := c.store.Update(ctx, func(reader store.Reader) (*store.Revision, error) {
		if err := c.catchUp(reader); err != nil {
			return nil, err
		}
		result, d, refusal = c.judge(reader, caller, propose)
		if refusal != nil || caller.DryRun {
			return nil, nil //nolint:nilerr // A refusal is no failure of the store.
		}
		return &result.Revision, nil
	})
	if err != nil {
		c.markStore(err)
		return nil, &UnavailableError{MayBeStored: result != nil && !caller.DryRun, cause: err}
	}
	if refusal != nil {
		return nil, refusal
	}
	if !caller.DryRun {
		c.install(d, result.Head)
	}
	return result, nil
}

// judge returns the next revision and the draft that it leads to, unless the policy refuses it.
func (c *Catalog) judge(reader store.Reader, caller Caller, propose proposer) (*Result, *draft, error) {
	revision := store.Revision{
		Head: store.Head{Number: c.head.Number + 1, ID: uuid.NewString()},
		Time: time.Now().UnixMilli(),
		User: caller.User,
	}
	if err := propose(reader, &revision); err != nil {
		return nil, nil, err
	}
	d, err := c.newDraft(editsOf(revision), nil)
	if err != nil {
		return nil, nil, err
	}
	found := c.brought(d)
	if !slices.ContainsFunc(found, c.policy.Refuses) && revision.Action == actionUpdate {
		found = append(found, c.outages(d)...)
	}
	if slices.ContainsFunc(found, c.policy.Refuses) {
		return nil, nil, &RefusedError{Findings: found, Changes: revision.Changes}
	}

	result := &Result{Revision: revision, Findings: slices.Concat(d.gaps(), found)}
	for _, name := range slices.Sorted(maps.Keys(d.groups)) {
		result.Tables = append(result.Tables, TableChange{Old: c.tableOrEmpty(name), New: d.groups[name].table})
	}
	return result, d, nil
}

// outages returns an error for each route that is served, and that a draft would leave half made.
func (c *Catalog) outages(d *draft) (found []ir.Diagnostic) {
	for name, e := range d.entries {
		if e.gap != nil && c.entries[name].gap == nil {
			outage := *e.gap
			outage.Severity = ir.Error
			outage.Message = "this change would take the route out of service"
			outage.Help += " in the same write, or delete the route"
			found = append(found, outage)
		}
	}
	return found
}

// editsOf returns what some revisions do together. It gives their new routes their tags.
func editsOf(revisions ...store.Revision) edits {
	changed := edits{}
	for _, revision := range revisions {
		for _, change := range revision.Changes {
			if change.New != nil {
				change.New.Tag = revision.ID
			}
			changed[change.Name] = change.New
		}
	}
	return changed
}

// takeTurnToWrite fails quickly while the store is down, so that writes do not pile up.
func (c *Catalog) takeTurnToWrite(ctx context.Context) error {
	if !c.isLoaded.Load() {
		return &UnavailableError{}
	}
	if c.outage.Load() != nil {
		c.sync(ctx, checkTimeout)
	}
	ctx, cancel := context.WithTimeout(ctx, queueTimeout)
	defer cancel()
	if !c.takeTurn(ctx) {
		return &UnavailableError{}
	}
	if outage := c.outage.Load(); outage != nil {
		c.endTurn()
		return outage
	}
	return nil
}
