package catalog

import (
	"context"
	"errors"

	"github.com/routec/routec/internal/control/store"
)

// UnavailableError says that the store cannot be used at present. The log says why.
type UnavailableError struct {
	// MayBeStored is set if it failed while it was storing the change.
	MayBeStored bool
	// cause may be nil. A database's own words are not for the API's clients.
	cause error
}

func (e *UnavailableError) Error() string {
	if ofFile, ok := errors.AsType[store.FileError](e.cause); ok {
		return ofFile.Error()
	}
	if e.MayBeStored {
		return "the store failed during the write, which may or may not have been stored"
	}
	return "the store is not available; try again later"
}

// markStore notes whether the store has answered, and logs a change in that.
func (c *Catalog) markStore(err error) {
	var outage *UnavailableError
	if err != nil {
		outage = &UnavailableError{cause: err}
	}
	wasDown := c.outage.Swap(outage) != nil
	switch {
	case err != nil && !wasDown:
		c.log.Error("the store is not available", "error", err)
	case err == nil && wasDown:
		c.log.Info("the store is available")
	}
}

// checkWritable notes whether a store that answers would take a write, and logs a change in that.
func (c *Catalog) checkWritable(ctx context.Context) {
	if c.outage.Load() != nil {
		return
	}
	limited, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	err := c.store.CheckWritable(limited)
	if ctx.Err() != nil {
		return
	}
	wasReadOnly := c.isReadOnly.Swap(err != nil)
	switch {
	case err != nil && !wasReadOnly:
		c.log.Error("the store takes no writes", "error", err)
	case err == nil && wasReadOnly:
		c.log.Info("the store takes writes again")
	}
}
