package api

import (
	"context"
	"net/http"
	"time"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/ir"
)

// diffTimeout is how long a dry run may compare tables.
const diffTimeout = 20 * time.Second

type preview struct {
	Findings []ir.Diagnostic `json:"findings"`
	analyze.Difference
}

// preview answers a dry run.
func (w *write) preview(result *catalog.Result, found []ir.Diagnostic) error {
	ctx, cancel := context.WithTimeout(w.r.Context(), diffTimeout)
	defer cancel()
	var parts []analyze.Difference
	for _, table := range result.Tables {
		parts = append(parts, compare(ctx, table))
	}
	mask := func(text string) string {
		for _, table := range result.Tables {
			text = table.Old.Secrets.Apply(table.New.Secrets.Apply(text))
		}
		return text
	}
	return replyMasked(w.call, http.StatusOK, preview{findings.ForJSON(found), analyze.Join(parts...)}, mask)
}

func compare(ctx context.Context, table catalog.TableChange) analyze.Difference {
	undecided := func(reason string) analyze.Difference {
		return analyze.Difference{Undecided: []string{"the table " + phrase.Quote(table.New.Name) + reason}}
	}
	if table.Old.Config == nil || table.New.Config == nil {
		return undecided(" has errors, and cannot be compared")
	}
	difference, err := analyze.DiffContext(ctx, table.Old.Compiled, table.New.Compiled)
	if err != nil {
		return undecided(" took too long to compare")
	}
	return difference
}
