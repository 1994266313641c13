package lsp

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/routec/routec/internal/editor"
)

// checker lints the open documents one at a time, the one that was last edited first. It waits for
// no pause in the typing: an edit stops the work that is under way.
type checker struct {
	out  output
	wake chan struct{}
	uris uris

	lock      sync.Mutex
	workspace editor.Workspace
	// stale lists the documents to lint, in order. The first stays until its report is in.
	stale []string
	// stop ends the work on the first.
	stop      context.CancelFunc
	reports   map[string]*editor.Report
	published map[string]publication
}

func newChecker(out output) *checker {
	return &checker{
		out:       out,
		wake:      make(chan struct{}, 1),
		stop:      func() {},
		reports:   map[string]*editor.Report{},
		published: map[string]publication{},
	}
}

// checkAll has every open document linted again, starting with one if that is open.
func (c *checker) checkAll(w editor.Workspace, first string) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.restart(w, slices.Concat([]string{first}, c.stale, slices.Sorted(maps.Keys(c.reports))))
	// What a closed document had goes at once.
	maps.DeleteFunc(c.reports, func(path string, _ *editor.Report) bool { return w.Document(path) == nil })
	c.publish()
}

// checkEdit has a document linted again, and then those that have read it.
func (c *checker) checkEdit(w editor.Workspace, edited string) {
	c.lock.Lock()
	defer c.lock.Unlock()
	stale := append([]string{edited}, c.stale...)
	for _, path := range slices.Sorted(maps.Keys(c.reports)) {
		if c.reports[path].DependsOn(edited) {
			stale = append(stale, path)
		}
	}
	c.restart(w, stale)
}

func (c *checker) restart(w editor.Workspace, stale []string) {
	c.stop()
	c.workspace = w
	c.stale = nil
	for _, path := range stale {
		if w.Document(path) != nil && !slices.Contains(c.stale, path) {
			c.stale = append(c.stale, path)
		}
	}
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *checker) run(ctx context.Context) {
	for ctx.Err() == nil {
		if c.checkNext(ctx) {
			continue
		}
		select {
		case <-c.wake:
		case <-ctx.Done():
		}
	}
}

// checkNext reports false if there is nothing to do.
func (c *checker) checkNext(ctx context.Context) bool {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	w, doc := c.next(stop)
	if doc == nil {
		return false
	}
	report := c.check(ctx, w, doc)
	c.lock.Lock()
	defer c.lock.Unlock()
	if ctx.Err() == nil {
		c.stale = c.stale[1:]
		c.reports[doc.Path] = report
		c.publish()
	}
	return true
}

func (c *checker) next(stop context.CancelFunc) (editor.Workspace, *editor.Document) {
	c.lock.Lock()
	defer c.lock.Unlock()
	if len(c.stale) == 0 {
		return c.workspace, nil
	}
	c.stop = stop
	return c.workspace, c.workspace.Document(c.stale[0])
}

// check returns an empty report if it fails, and says why in the editor's log.
func (c *checker) check(ctx context.Context, w editor.Workspace, doc *editor.Document) *editor.Report {
	var report *editor.Report
	err := safely(func() (err error) {
		report, err = w.Check(ctx, doc)
		return err
	})
	if err == nil {
		return report
	}
	if ctx.Err() == nil {
		c.out.log(doc.Path + " is not checked: " + err.Error())
	}
	return &editor.Report{}
}

// reportOn returns the report of a question's document. It lints only if it has none that is up to date.
func (c *checker) reportOn(ctx context.Context, q question) *editor.Report {
	c.lock.Lock()
	report := c.reports[q.doc.Path]
	isCurrent := c.workspace.Document(q.doc.Path) == q.doc && !slices.Contains(c.stale, q.doc.Path)
	c.lock.Unlock()
	if isCurrent {
		return report
	}
	return c.check(ctx, q.Workspace, q.doc)
}
