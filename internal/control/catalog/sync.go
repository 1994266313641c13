package catalog

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/routec/routec/internal/control/store"
)

const (
	// pollInterval bounds how long a replica that has missed a hint stays behind.
	pollInterval = time.Second
	// checkTimeout is how long a request waits to hear whether there are new revisions.
	checkTimeout = 2 * time.Second
	// writeTimeout is how long a write may take once it has its turn, and queueTimeout how long
	// it may wait for that.
	writeTimeout = 10 * time.Second
	queueTimeout = 30 * time.Second
	// loadTimeout is how long reading all the routes may take.
	loadTimeout = time.Minute
	// revisionBatch is the most revisions that are read at once.
	revisionBatch = 1000
)

// Run implements control.Source. It waits for a database that cannot be reached yet.
func (c *Catalog) Run(ctx context.Context) error {
	if err := c.start(ctx); err != nil || ctx.Err() != nil {
		return err
	}
	hints := make(chan struct{}, 1)
	var watcher sync.WaitGroup
	watcher.Go(func() { c.watch(ctx, hints) })
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-hints:
			c.sync(ctx, loadTimeout)
		case <-poll.C:
			c.sync(ctx, loadTimeout)
			c.checkWritable(ctx)
		}
	}
	watcher.Wait()
	return nil
}

// Close closes the store, once Run and all writes have returned.
func (c *Catalog) Close() error {
	if c.store == nil {
		return nil
	}
	return c.store.Close()
}

func (c *Catalog) start(ctx context.Context) error {
	for ctx.Err() == nil {
		err := c.load(ctx)
		if ctx.Err() == nil && !errors.Is(err, store.ErrUnreachable) {
			return err
		}
		c.markStore(err)
		sleep(ctx, pollInterval)
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// load opens the store, and reads and publishes all its tables.
func (c *Catalog) load(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	opened, err := store.Open(ctx, c.location, c.log)
	if err != nil {
		return err
	}
	var all update
	err = opened.View(ctx, func(reader store.Reader) (err error) {
		all, err = c.readAll(reader)
		return err
	})
	if err == nil {
		err = c.apply(all)
	}
	if err != nil {
		return errors.Join(err, opened.Close())
	}
	c.store = opened
	c.markStore(nil)
	c.checkWritable(ctx)
	c.isLoaded.Store(true)
	c.log.Info("read the store", "revision", all.head.Number, "routes", len(all.edits))
	return nil
}

func (c *Catalog) watch(ctx context.Context, hints chan<- struct{}) {
	hint := func() {
		select {
		case hints <- struct{}{}:
		default:
		}
	}
	for ctx.Err() == nil {
		_ = c.store.Watch(ctx, hint) // Polling goes on without it, and reports an outage.
		sleep(ctx, pollInterval)
	}
}

// Refresh implements control.Source.
func (c *Catalog) Refresh(ctx context.Context) {
	if c.isLoaded.Load() && c.outage.Load() == nil {
		c.sync(ctx, checkTimeout)
	}
}

// sync catches up with the store, or gives up after some time.
func (c *Catalog) sync(ctx context.Context, timeout time.Duration) {
	isBehind, err := c.isBehind(ctx)
	// A caller that has gone says nothing about the store.
	if ctx.Err() != nil {
		return
	}
	c.markStore(err)
	if !isBehind {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if !c.takeTurn(ctx) {
		return
	}
	defer c.endTurn()
	if err := c.store.View(ctx, c.catchUp); ctx.Err() == nil {
		c.markStore(err)
	}
}

// isBehind needs no turn, so that most syncs do not wait for a write.
func (c *Catalog) isBehind(ctx context.Context) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	var head store.Head
	err := c.store.View(ctx, func(reader store.Reader) (err error) {
		head, err = reader.Head()
		return err
	})
	c.mu.RLock()
	defer c.mu.RUnlock()
	return err == nil && head != c.head, err
}

func (c *Catalog) takeTurn(ctx context.Context) bool {
	select {
	case c.turn <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

func (c *Catalog) endTurn() { <-c.turn }
