package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
	"github.com/routec/routec/ir"
)

// MaxWait is the longest that a write may ask to wait for the Envoys.
const MaxWait = time.Minute

// write is a call that changes routes.
type write struct {
	*call
	caller catalog.Caller
	wait   time.Duration
	// body is nil if the operation takes none.
	body *route.Body
}

// newWrite reads the parameters that every write takes.
func (c *call) newWrite() (*write, error) {
	q, err := c.query("dryRun", "wait")
	if err != nil {
		return nil, err
	}
	w := &write{call: c, caller: catalog.Caller{User: c.user.Name}}
	w.caller.DryRun, err = q.flag("dryRun")
	if err != nil {
		return nil, err
	}
	if text, isGiven := q["wait"]; isGiven {
		w.wait, err = time.ParseDuration(text)
		if err != nil || w.wait < 0 || w.wait > MaxWait {
			return nil, failf(http.StatusBadRequest, "wait must be a duration such as 5s, of at most 60s")
		}
	}
	return w, nil
}

// newWriteOf also reads the body, with one of its methods.
func newWriteOf[T any](c *call, read func(*route.Body) T) (w *write, value T, err error) {
	w, err = c.newWrite()
	if err != nil {
		return nil, value, err
	}
	data, err := c.readBody()
	if err != nil {
		return nil, value, err
	}
	w.body = route.ParseBody(data)
	if len(w.body.Findings) == 0 {
		value = read(w.body)
	}
	if slices.ContainsFunc(w.body.Findings, c.Policy.Refuses) {
		return nil, value, w.refusal(w.body.Findings)
	}
	return w, value, nil
}

// refusal returns the error for some findings, of which at least one refuses the change.
func (w *write) refusal(found []ir.Diagnostic) error {
	reasons := slices.DeleteFunc(slices.Clone(found), func(d ir.Diagnostic) bool { return !w.Policy.Refuses(d) })
	message := reasons[0].Message
	if reasons[0].File != route.BodyFile {
		message = reasons[0].File + ": " + message
	}
	if len(reasons) > 1 {
		message += ", and " + phrase.Count(len(reasons)-1, "more finding")
	}
	// A body can hold a mistake every few bytes.
	const maxFindings = 100
	if len(found) > maxFindings {
		found = reasons[:min(len(reasons), maxFindings)]
	}
	return &failure{Code: http.StatusBadRequest, Message: message, Findings: found}
}

// edit changes the route that the path names, and sends what answer makes of the change.
func (w *write) edit(edit catalog.Edit, answer func(store.Change) error) error {
	name := w.r.PathValue("route")
	result, err := w.Catalog.Write(w.r.Context(), w.caller, name, func(current *route.Route) (*route.Route, error) {
		if current == nil {
			return nil, noRoute(name)
		}
		if err := w.checkConditions(w.versionIn(current)); err != nil {
			return nil, err
		}
		return edit(current)
	})
	return w.finish(result, err, func() error {
		w.setTag(result.Changes[0].New)
		return answer(result.Changes[0])
	})
}

// finish answers a write that the catalog has judged. It calls answer if the change is stored.
func (w *write) finish(result *catalog.Result, err error, answer func() error) error {
	if refused, ok := errors.AsType[*catalog.RefusedError](err); ok {
		return w.refusal(w.withBody(refused.Findings, refused.Changes))
	}
	if err != nil {
		return err
	}
	found := w.withBody(result.Findings, result.Changes)
	w.warnOf(found)
	for _, table := range result.Tables {
		if table.New.Config == nil {
			w.warn(fmt.Sprintf("the table %s is not sent until its errors are fixed", phrase.Quote(table.New.Name)))
		}
	}
	if w.caller.DryRun {
		return w.preview(result, found)
	}
	w.logChange(result)
	w.awaitEnvoys(result)
	return answer()
}

// withBody adds the body's own findings to those of a change, which it points at the body.
func (w *write) withBody(found []ir.Diagnostic, changes []store.Change) []ir.Diagnostic {
	if w.body == nil {
		return found
	}
	return ir.Sort(slices.Concat(w.body.Findings, w.body.Relocated(found, changes[0].New)))
}

func (w *write) logChange(result *catalog.Result) {
	log := w.Log.With("revision", result.Number, "action", result.Action)
	if len(result.Changes) == 1 {
		log = log.With("route", result.Changes[0].Name)
	} else {
		log = log.With("routes", len(result.Changes))
	}
	log.Info("stored a change", "user", result.User, "client", w.r.RemoteAddr, "request_id", w.id)
}

func (w *write) awaitEnvoys(result *catalog.Result) {
	if w.wait == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(w.r.Context(), w.wait)
	defer cancel()
	stop := context.AfterFunc(w.running, cancel)
	defer stop()

	var tables []string
	for _, table := range result.Tables {
		tables = append(tables, table.New.Name)
	}
	if pending := w.XDS.Await(ctx, tables); len(pending) > 0 {
		w.w.Header().Set("Routec-Pending", listForHeader(pending))
	}
}

// listForHeader percent-encodes each name, and stops before the header gets too long.
func listForHeader(names []string) string {
	const maxLength = 4000
	var items []string
	length := 0
	for i, name := range names {
		item := url.PathEscape(name)
		length += len(item) + len(", ")
		if length > maxLength {
			items = append(items, fmt.Sprintf("(%d more)", len(names)-i))
			break
		}
		items = append(items, item)
	}
	return strings.Join(items, ", ")
}
