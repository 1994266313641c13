package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/pgtest"
)

// kinds gives an empty location of each kind. The tests that range over it are the conformance suite.
var kinds = map[string]func(testing.TB) string{"file": newPath, "postgres": pgtest.New}

var noLog = slog.New(slog.DiscardHandler)

func newPath(tb testing.TB) string {
	tb.Helper()
	return filepath.Join(tb.TempDir(), "routec.db")
}

func mustOpen(t *testing.T, location string) Store {
	t.Helper()
	s, err := Open(t.Context(), location, noLog)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func newRoute(name, group string) *route.Route {
	attributes := []route.Attribute{{Name: "Cluster", Value: "a"}}
	return &route.Route{Name: name, Group: group, Path: "/", PathType: "prefix", Attributes: attributes}
}

func create(r *route.Route) Change { return Change{Name: r.Name, New: r} }

// write stores the next revision, whose ID is id-NUMBER.
func write(ctx context.Context, s Store, changes ...Change) error {
	return s.Update(ctx, func(reader Reader) (*Revision, error) {
		head, err := reader.Head()
		next := Head{Number: head.Number + 1, ID: fmt.Sprint("id-", head.Number+1)}
		return &Revision{Head: next, Time: 1_700_000_000_000, User: "ops", Action: "update", Changes: changes}, err
	})
}

func mustWrite(t *testing.T, s Store, changes ...Change) {
	t.Helper()
	if err := write(t.Context(), s, changes...); err != nil {
		t.Fatal(err)
	}
}

// content is all that a store holds.
type content struct {
	Head      Head
	Routes    []record
	Groups    []string
	Revisions []Revision
}

func contentOf(t *testing.T, s Store) (c content) {
	t.Helper()
	var routes []*route.Route
	err := s.View(t.Context(), func(reader Reader) error {
		var failures [4]error
		c.Head, failures[0] = reader.Head()
		routes, failures[1] = reader.Routes()
		c.Groups, failures[2] = reader.Groups()
		c.Revisions, failures[3] = reader.Revisions(1, c.Head.Number)
		return errors.Join(failures[:]...)
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.SortFunc(routes, func(a, b *route.Route) int { return strings.Compare(a.Name, b.Name) })
	slices.Sort(c.Groups)
	for _, r := range routes {
		c.Routes = append(c.Routes, record{Tag: r.Tag, Route: r})
	}
	return c
}

func (c content) String() string {
	data, _ := json.MarshalIndent(c, "", "  ")
	return string(data) + "\n"
}

// summary gives each route as NAME@TAG, and then the groups.
func (c content) summary() string {
	var routes []string
	for _, r := range c.Routes {
		routes = append(routes, r.Route.Name+"@"+r.Tag)
	}
	return fmt.Sprint(c.Head, routes, c.Groups)
}

func wantSummary(t *testing.T, s Store, want string) {
	t.Helper()
	if got := contentOf(t, s).summary(); got != want {
		t.Errorf("the store has %s, want %s", got, want)
	}
}

func TestChangesAreAppliedAndEmptiedGroupsRemembered(t *testing.T) {
	for kind, newLocation := range kinds {
		t.Run(kind, func(t *testing.T) {
			s := mustOpen(t, newLocation(t))
			wantSummary(t, s, "{0 } [] []")
			mustWrite(t, s, create(newRoute("a", "old")), create(newRoute("b", "old")), create(newRoute("c", "web")))
			mustWrite(t, s, Change{Name: "a"}, create(newRoute("b", "new")))
			mustWrite(t, s)
			wantSummary(t, s, "{3 id-3} [b@id-2 c@id-1] [new old web]")
		})
	}
}

func TestAnyTextSurvivesReopening(t *testing.T) {
	for kind, newLocation := range kinds {
		t.Run(kind, func(t *testing.T) {
			location := newLocation(t)
			odd := newRoute(`'; DROP TABLE routec_routes; -- é/\`, "группа")
			odd.DisplayName = "nul \x00, \u2028, 😀 and <b>"
			first := mustOpen(t, location)
			mustWrite(t, first, create(odd))
			if err := first.Close(); err != nil {
				t.Fatal(err)
			}
			got := contentOf(t, mustOpen(t, location))
			if !route.Equal(got.Routes[0].Route, odd) || !route.Equal(got.Revisions[0].Changes[0].New, odd) {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestRevisionsAreThoseOfTheRangeThatExist(t *testing.T) {
	for kind, newLocation := range kinds {
		t.Run(kind, func(t *testing.T) {
			s := mustOpen(t, newLocation(t))
			for range 3 {
				mustWrite(t, s)
			}
			for span, want := range map[[2]int64][]int64{{-5, 2}: {1, 2}, {2, 9}: {2, 3}, {4, 9}: nil, {3, 2}: nil} {
				var got []int64
				err := s.View(t.Context(), func(reader Reader) error {
					revisions, err := reader.Revisions(span[0], span[1])
					for _, revision := range revisions {
						got = append(got, revision.Number)
					}
					return err
				})
				if err != nil || !slices.Equal(got, want) {
					t.Errorf("%v: got %v, want %v: %v", span, got, want, err)
				}
			}
		})
	}
}

func TestAnUpdateThatFailsLeavesNothing(t *testing.T) {
	sound := create(newRoute("a", "web"))
	first := Head{Number: 1, ID: "x"}
	// Too long a key for either store, even when it is compressed.
	var long strings.Builder
	for i := range 20_000 {
		fmt.Fprint(&long, i*i)
	}
	unsound := create(newRoute(long.String(), "web"))
	cases := map[string]struct {
		revision *Revision
		err      error
	}{
		"decide fails":            {&Revision{Head: first, Changes: []Change{sound}}, errors.New("no")},
		"a number is skipped":     {&Revision{Head: Head{Number: 2}, Changes: []Change{sound}}, nil},
		"the second change fails": {&Revision{Head: first, Changes: []Change{sound, unsound}}, nil},
	}
	for kind, newLocation := range kinds {
		t.Run(kind, func(t *testing.T) {
			s := mustOpen(t, newLocation(t))
			for name, c := range cases {
				if s.Update(t.Context(), func(Reader) (*Revision, error) { return c.revision, c.err }) == nil {
					t.Errorf("%s: there is no error", name)
				}
			}
			if err := s.Update(t.Context(), func(Reader) (*Revision, error) { return nil, nil }); err != nil {
				t.Error(err)
			}
			wantSummary(t, s, "{0 } [] []")
		})
	}
}

func TestUpdatesTakeTurnsAndAViewSeesOneInstant(t *testing.T) {
	const writers, writes = 4, 15
	for kind, newLocation := range kinds {
		t.Run(kind, func(t *testing.T) {
			s := mustOpen(t, newLocation(t))
			var all sync.WaitGroup
			for writer := range writers {
				all.Go(func() {
					for i := range writes {
						change := create(newRoute(fmt.Sprint(writer, "-", i), "web"))
						if err := write(t.Context(), s, change); err != nil {
							t.Error(err)
						}
					}
				})
			}
			for range writes {
				if c := contentOf(t, s); int64(len(c.Routes)) != c.Head.Number {
					t.Errorf("revision %d has %d routes", c.Head.Number, len(c.Routes))
				}
			}
			all.Wait()
			if c := contentOf(t, s); len(c.Routes) != writers*writes || len(c.Revisions) != writers*writes {
				t.Errorf("there are %d routes and %d revisions", len(c.Routes), len(c.Revisions))
			}
		})
	}
}

func TestWatchEndsWithItsContext(t *testing.T) {
	for kind, newLocation := range kinds {
		t.Run(kind, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			cancel()
			if err := mustOpen(t, newLocation(t)).Watch(ctx, func() {}); !errors.Is(err, context.Canceled) {
				t.Errorf("got %v", err)
			}
		})
	}
}

// wantOpenError also checks that the error lacks the password, and whether a server would wait and try again.
func wantOpenError(t *testing.T, location, want string) {
	t.Helper()
	s, err := Open(t.Context(), location, noLog)
	if err == nil {
		_ = s.Close()
	}
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want %q", err, want)
	}
	if strings.Contains(err.Error(), "hunter2") || errors.Is(err, ErrUnreachable) != (want == ErrUnreachable.Error()) {
		t.Error(err)
	}
}

func TestNoErrorRepeatsAPassword(t *testing.T) {
	cases := map[string]string{
		"mysql://u:hunter2@127.0.0.1/db":                  "must be a file, or a URL",
		"postgres:/u:hunter2@127.0.0.1/db":                "must be a file, or a URL",
		"host=127.0.0.1 password=hunter2":                 "must be a file, or a URL",
		"postgres://u:hunter2@127.0.0.1:port/db":          "URL cannot be used",
		"postgres://u:hunter2%zz@127.0.0.1/db":            "URL cannot be used",
		"postgres://127.0.0.1:1/hunter2@127.0.0.1/db":     "URL cannot be used",
		"postgres://127.0.0.1?password=hunter2&sslmode=x": "URL cannot be used",
	}
	for location, want := range cases {
		wantOpenError(t, location, want)
	}
}
