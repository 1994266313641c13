package cli

import (
	"fmt"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/simulate"
)

// chooser picks, among a file's tables, the one that a request is meant for.
type chooser struct {
	*loaded
	routers []*simulate.Router
}

// newChooser loads a route file, or the default one if path is empty.
func (a *app) newChooser(f *readFlags, path string) (*chooser, error) {
	if path == "" {
		found, err := a.defaultRoutes(f)
		if err != nil {
			return nil, err
		}
		path = found
	}
	l, err := a.load(f, path)
	if err != nil {
		return nil, err
	}
	if len(l.tables) == 0 {
		return nil, a.refuseBroken(l)
	}
	c := &chooser{loaded: l}
	for _, t := range l.tables {
		c.routers = append(c.routers, simulate.New(t))
	}
	return c, nil
}

// portScore is above any result of Router.Serves, so that the port counts first.
const portScore = 3

// choose prefers a table on the port that the request names, and then one that
// has its host by name. ok is false if several fit equally well.
func (c *chooser) choose(r simulate.Request) (table int, ok bool) {
	if len(c.tables) == 1 {
		return 0, true
	}
	_, port := router.SplitPort(r.Host)
	best := -1
	for i, t := range c.tables {
		score := c.routers[i].Serves(r)
		if m := t.Surroundings.Manager; m != nil && port == fmt.Sprint(":", m.Port) {
			score += portScore
		}
		switch {
		case score > best:
			table = i
			best = score
			ok = true
		case score == best:
			ok = false
		}
	}
	// If no table has the host, they all give the same answer.
	return table, ok || best == 0
}
