package control

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// Overview is a table in a few words a route. It holds no credential.
type Overview struct {
	Name string `json:"name"`
	// Served is false if the table is withheld.
	Served bool `json:"served"`
	// Routes are in the order in which they are tried, and then come those that are not served.
	Routes []Row `json:"routes"`
	// Findings are those that belong to no one route.
	Findings []ir.Diagnostic `json:"findings"`
}

// Row is one route of an Overview.
type Row struct {
	Name     string          `json:"name"`
	Domains  []string        `json:"domains"`
	Match    string          `json:"match"`
	Action   string          `json:"action"`
	Served   bool            `json:"served"`
	Findings []ir.Diagnostic `json:"findings"`

	// at is the route's text.
	at ir.Location
}

// Overview describes the table. It is kept, since an open page asks for it every few seconds, and
// may not be changed.
func (t *Table) Overview() Overview {
	t.overviewOnce.Do(func() { t.overview = t.describe() })
	return t.overview
}

func (t *Table) describe() Overview {
	o := Overview{Name: t.Name, Served: t.Config != nil, Routes: slices.Concat(t.servedRows(), t.waitingRows())}
	rowsByFile := map[string][]*Row{}
	for i := range o.Routes {
		row := &o.Routes[i]
		row.Match = t.Secrets.Apply(row.Match)
		row.Action = t.Secrets.Apply(row.Action)
		row.Findings = []ir.Diagnostic{}
		rowsByFile[row.at.File] = append(rowsByFile[row.at.File], row)
	}

	found := findings.ForJSON(t.Findings)
	findings.Scrub(found, t.Secrets)
	o.Findings = []ir.Diagnostic{}
	for _, d := range found {
		rows := rowsByFile[d.File]
		if i := slices.IndexFunc(rows, func(row *Row) bool { return holds(row.at, d.Location) }); i >= 0 {
			rows[i].Findings = append(rows[i].Findings, d)
		} else {
			o.Findings = append(o.Findings, d)
		}
	}
	if o.Routes == nil {
		o.Routes = []Row{}
	}
	return o
}

// Holds reports whether a place lies within the text of the table.
func (t *Table) Holds(at ir.Location) bool {
	whole := extent(origin.Of(t.Compiled), t.Compiled.Config)
	return whole.File == at.File && holds(whole, at)
}

// extent returns all the text of a message.
func extent(index *origin.Index, m proto.Message) ir.Location {
	record := index.Record(m)
	if record == nil || record.File.Text == "" {
		return index.Locate(m, "")
	}
	return record.File.Locate(record.Node.Span)
}

// holds reports whether inner starts within outer. An outer without lines is a whole file.
func holds(outer, inner ir.Location) bool {
	if outer.Path != "" {
		return strings.HasPrefix(inner.Path+".", outer.Path+".")
	}
	fromStart := cmp.Or(inner.Line-outer.Line, inner.Column-outer.Column)
	fromEnd := cmp.Or(inner.Line-outer.EndLine, inner.Column-outer.EndColumn)
	return outer.Line == 0 || fromStart >= 0 && fromEnd < 0
}

func (t *Table) servedRows() (rows []Row) {
	table := router.New(t.Compiled)
	for _, host := range table.Hosts {
		var last *routev3.Route
		for _, entry := range host.Entries() {
			// A route in a matcher tree can have several entries.
			if entry.Route == nil || entry.Route == last {
				continue
			}
			last = entry.Route
			rows = append(rows, Row{
				Name:    entry.Route.GetName(),
				Domains: host.Config.GetDomains(),
				Match:   strings.TrimSuffix(table.Summary(entry.Route), ","),
				Action:  actionOf(entry.Route),
				Served:  t.Config != nil,
				at:      extent(table.Index, entry.Route),
			})
		}
	}
	return rows
}

func (t *Table) waitingRows() (rows []Row) {
	for _, r := range t.Waiting {
		rows = append(rows, Row{
			Name:    r.Name,
			Domains: []string{},
			Match:   fmt.Sprintf("%s %q", r.PathType, r.Path),
			at:      ir.Location{File: route.FileOf(r.Name)},
		})
	}
	return rows
}

func actionOf(r *routev3.Route) string {
	action := r.GetRoute()
	switch {
	case action.GetCluster() != "":
		return "forward to " + action.GetCluster()
	case action.GetWeightedClusters() != nil:
		var shares []string
		for _, cluster := range action.GetWeightedClusters().GetClusters() {
			shares = append(shares, fmt.Sprint(cluster.GetName(), " ", cluster.GetWeight().GetValue()))
		}
		return "forward to " + strings.Join(shares, ", ")
	case action != nil:
		return "forward"
	case r.GetRedirect() != nil:
		return fmt.Sprint("redirect with ", router.Status(r))
	case r.GetDirectResponse() != nil:
		return fmt.Sprint("respond with ", router.Status(r))
	}
	return "leave it to a filter"
}
