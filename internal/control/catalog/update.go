package catalog

import (
	"github.com/routec/routec/internal/control/store"
)

// update is what the store has and the catalog lacks.
type update struct {
	head  store.Head
	edits edits
	// groups must have a table, even if it is empty.
	groups []string
}

// catchUp brings the catalog to the state of the store. The caller has the turn.
func (c *Catalog) catchUp(reader store.Reader) error {
	head, err := reader.Head()
	if err != nil || head == c.head {
		return err
	}
	missed, err := c.readMissed(reader, head)
	if err != nil {
		return err
	}
	return c.apply(missed)
}

func (c *Catalog) apply(u update) error {
	d, err := c.newDraft(u.edits, u.groups)
	if err != nil {
		return err
	}
	c.install(d, u.head)
	return nil
}

// readMissed reads the revisions since the catalog's own, if it can go on from there.
func (c *Catalog) readMissed(reader store.Reader, head store.Head) (update, error) {
	if head.Number-c.head.Number > revisionBatch {
		return c.readAll(reader)
	}
	revisions, err := reader.Revisions(c.head.Number, head.Number)
	if err != nil {
		return update{}, err
	}
	if c.head.Number > 0 {
		if len(revisions) == 0 || revisions[0].Head != c.head {
			c.log.Warn("the store has been replaced, as by a backup; reading all of it", "revision", head.Number)
			return c.readAll(reader)
		}
		revisions = revisions[1:]
	}
	missed := update{head: head, edits: editsOf(revisions...)}
	// A group may have come and gone, and another replica may have sent its routes to an Envoy.
	for _, revision := range revisions {
		for _, change := range revision.Changes {
			if change.New != nil {
				missed.groups = append(missed.groups, change.New.Group)
			}
		}
	}
	return missed, nil
}

// readAll compares all the store's routes with the catalog's.
func (c *Catalog) readAll(reader store.Reader) (all update, err error) {
	all.head, err = reader.Head()
	if err != nil {
		return all, err
	}
	all.groups, err = reader.Groups()
	if err != nil {
		return all, err
	}
	for _, declared := range c.policy.Groups {
		all.groups = append(all.groups, declared.Name)
	}
	routes, err := reader.Routes()
	if err != nil {
		return all, err
	}
	all.edits = edits{}
	for name := range c.entries {
		all.edits[name] = nil
	}
	for _, r := range routes {
		if known := c.entries[r.Name]; known != nil && known.Tag == r.Tag {
			delete(all.edits, r.Name)
		} else {
			all.edits[r.Name] = r
		}
	}
	return all, nil
}
