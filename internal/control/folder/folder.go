// Package folder serves the route files of a folder, and follows their changes.
//
// It polls. That finds an editor's rename, a ConfigMap's swapped link and a change on a network
// file system alike, and it has no event to miss.
package folder

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
)

// pollInterval is also how long the files must have been still before they are read.
const pollInterval = 200 * time.Millisecond

// Folder is a control.Source that only its files can change.
type Folder struct {
	path    string
	policy  control.Policy
	publish control.Publish
	log     *slog.Logger
	state   atomic.Pointer[state]

	// follower belongs to Run.
	follower *follower
}

// New returns the source of a folder, or of a single file. It is empty until Run has read that.
func New(path string, policy control.Policy, publish control.Publish, log *slog.Logger) *Folder {
	f := &Folder{path: path, policy: policy, publish: publish, log: log, follower: newFollower(path, log)}
	f.state.Store(&state{})
	return f
}

// TableNames returns the names of the tables at a path, as far as its files can be read.
func TableNames(ctx context.Context, path string, policy control.Policy) (names []string, err error) {
	if err := checkExists(path); err != nil {
		return nil, err
	}
	for _, u := range New(path, policy, nil, nil).readUnits(ctx, readAll(path)) {
		for _, t := range u.tables {
			names = append(names, t.Name)
		}
	}
	return names, nil
}

func checkExists(path string) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("cannot serve %s: %w", path, files.Cause(err))
	}
	return nil
}

// Run implements control.Source.
func (f *Folder) Run(ctx context.Context) error {
	if err := checkExists(f.path); err != nil {
		return err
	}
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		f.poll(ctx)
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

// poll serves the files if they have changed.
func (f *Folder) poll(ctx context.Context) {
	contents, hasChanged := f.follower.poll()
	if !hasChanged {
		return
	}
	units := f.readUnits(ctx, contents)
	if ctx.Err() == nil {
		f.install(units)
	}
}

func (f *Folder) install(units []*unit) {
	next := f.state.Load().with(units, f.policy)
	f.state.Store(next)
	f.publish(control.Sorted(next.tables))

	for _, u := range units {
		if u.isUnrelated {
			f.log.Info("passed over a file without routes", "file", u.files[0])
		}
	}
	const maxLogged = 20
	for _, d := range next.Problems[:min(len(next.Problems), maxLogged)] {
		f.log.Error("a route file cannot be served", "finding", d.String(), "help", d.Help)
	}
	f.log.Info("read the route files", "tables", len(next.tables), "problems", len(next.Problems))
}

// Refresh implements control.Source. There is no other writer to catch up with.
func (f *Folder) Refresh(context.Context) {}

// Status implements control.Source.
func (f *Folder) Status() control.Status { return f.state.Load().Status }

// Tables implements control.Source.
func (f *Folder) Tables() []*control.Table { return control.Sorted(f.state.Load().tables) }

// Table implements control.Source.
func (f *Folder) Table(name string) *control.Table { return f.state.Load().tables[name] }

// Routes implements control.Source. They are tried in the order of the files, as compile has it.
func (f *Folder) Routes() []*route.Route { return f.state.Load().routes }

// Route implements control.Source.
func (f *Folder) Route(name string) *route.Route {
	routes := f.Routes()
	if i := slices.IndexFunc(routes, func(r *route.Route) bool { return r.Name == name }); i >= 0 {
		return routes[i]
	}
	return nil
}
