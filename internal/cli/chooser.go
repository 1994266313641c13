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

func (a *app) chooser(f *readFlags, path string) (_ *chooser, err error) {
	if path == "" {
		if path, err = a.defaultRoutes(f); err != nil {
			return nil, err
		}
	}
	l, err := a.load(f, path)
	if err != nil {
		return nil, err
	} else if len(l.tables) == 0 {
		return nil, a.refuseBroken(l)
	}
	c := &chooser{loaded: l}
	for _, t := range l.tables {
		c.routers = append(c.routers, simulate.New(t))
	}
	return c, nil
}

// choose prefers a table on the port that the request names, and then one that
// has its host by name. settled is false if several are as good.
func (c *chooser) choose(r simulate.Request) (table int, settled bool) {
	if len(c.tables) == 1 {
		return 0, true
	}
	_, port := router.SplitPort(r.Host)
	best := -1
	for i, t := range c.tables {
		score := c.routers[i].Serves(r)
		if m := t.Surroundings.Manager; m != nil && port == fmt.Sprint(":", m.Port) {
			score += 3
		}
		if score > best {
			table, best, settled = i, score, true
		} else if score == best {
			settled = false
		}
	}
	// If no table has the host, they all give the same answer.
	return table, settled || best == 0
}
