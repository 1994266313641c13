package api

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/request"
	"github.com/routec/routec/internal/serve/xds"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

func (c *call) listNodes() error {
	nodes := c.XDS.Nodes()
	xds.MarkOlder(nodes, release.Of(c.Policy.EnvoyVersion))
	return reply(c, http.StatusOK, map[string][]xds.Node{"nodes": nodes})
}

type tableList struct {
	Revision int64 `json:"revision"`
	// FromFiles is set if the server has no store.
	FromFiles bool               `json:"from_files"`
	StoreDown bool               `json:"store_down"`
	Problems  []ir.Diagnostic    `json:"problems"`
	Tables    []control.Overview `json:"tables"`
}

func (c *call) listTables() error {
	status := c.Source.Status()
	list := tableList{
		Revision:  status.Revision,
		FromFiles: c.Catalog == nil,
		StoreDown: status.StoreDown,
		Problems:  findings.ForJSON(status.Problems),
		Tables:    []control.Overview{},
	}
	for _, table := range c.Source.Tables() {
		list.Tables = append(list.Tables, table.Overview())
	}
	return reply(c, http.StatusOK, list)
}

func (c *call) simulate() error {
	q, err := c.query("group", "explain")
	if err != nil {
		return err
	}
	explain, err := q.flag("explain")
	if err != nil {
		return err
	}
	body, err := c.readBody()
	if err != nil {
		return err
	}
	r, err := request.FromJSON(string(body))
	if err == nil {
		err = r.Validate()
	}
	if err != nil {
		return failf(http.StatusBadRequest, "%v", err)
	}
	table, err := c.findTable(q["group"])
	if err != nil {
		return err
	}

	route := table.Router().Route
	if explain {
		route = table.Router().Explain
	}
	question := textsOf(r)
	mask := func(text string) string { return table.Secrets.ApplyToReply(text, question) }
	return replyMasked(c, http.StatusOK, route(r), mask)
}

// textsOf returns all that a request says and that its outcome could repeat.
func textsOf(r simulate.Request) string {
	texts := []string{r.Method, r.Host, r.Path}
	for name, values := range r.Headers {
		texts = append(texts, name, strings.Join(values, ","))
	}
	for _, metadata := range r.Metadata {
		texts = append(texts, fmt.Sprint(metadata.AsMap()))
	}
	return strings.Join(texts, "\n")
}

// findTable returns a table that is being served. Where there is only one, it needs no name.
func (c *call) findTable(name string) (*control.Table, error) {
	table := c.Source.Table(name)
	if name == "" {
		tables := c.Source.Tables()
		if len(tables) != 1 {
			const format = "there are %d tables; name one with ?group=NAME"
			return nil, failf(http.StatusBadRequest, format, len(tables))
		}
		table = tables[0]
	}
	switch {
	case table == nil:
		return nil, failf(http.StatusNotFound, "there is no route group named %s", phrase.Quote(name))
	case table.Config == nil:
		return nil, failf(http.StatusConflict, "the table %s has errors, and is not served", phrase.Quote(table.Name))
	}
	return table, nil
}

// isReady stays true while the store is down, since the last tables are still served.
func (o Options) isReady() bool { return o.Source.Status().Ready && o.XDS.IsOpen() }

func (c *call) readiness() error {
	switch {
	case c.isReady():
		return reply(c, http.StatusOK, map[string]bool{"ready": true})
	case len(c.Source.Status().Problems) > 0:
		return failf(http.StatusServiceUnavailable, "some routes cannot be served; the log and the page say why")
	}
	return failf(http.StatusServiceUnavailable, "the server has not read its routes yet")
}
