package lint

import (
	"regexp"
	"slices"
	"sort"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var ignoreComment = regexp.MustCompile(`(?m)(?:^|[ \t])(#[ \t]*routec:ignore\b[ \t]*([\w,-]*))`)

// suppression is one rule named in one comment.
type suppression struct {
	rule string
	// comment is where it was written, and covers the text that it applies to.
	comment, covers source.Span
	used            bool
}

// suppress drops the findings that comments cover, and reports the comments that do not work.
func suppress(f *ir.File, found []ir.Diagnostic) []ir.Diagnostic {
	file, _ := f.Source.(*source.File)
	if file == nil || !strings.Contains(file.Text, "routec:ignore") {
		return found
	}
	all := suppressions(file)
	found = slices.DeleteFunc(found, func(d ir.Diagnostic) (hidden bool) {
		at := file.Offset(d.Line, d.Column)
		for i := range all {
			if s := &all[i]; s.rule == d.Rule && d.File == file.Name && s.covers.Start <= at && at < s.covers.End && d.Severity != ir.Error {
				s.used, hidden = true, true
			}
		}
		return hidden
	})
	// An error keeps other rules from running, so a comment may only seem idle.
	broken := slices.ContainsFunc(found, ir.Diagnostic.Blocks)
	for _, s := range all {
		if message, help := s.problem(broken); message != "" {
			found = append(found, file.Finding(s.comment, ir.Warning, ruleid.BadSuppression, message, help))
		}
	}
	return found
}

func (s suppression) problem(broken bool) (message, help string) {
	i := slices.IndexFunc(registry, func(r *Rule) bool { return r.ID == s.rule })
	switch {
	case s.rule == "":
		return "this comment names no rule", "write # routec:ignore RULE reason"
	case i < 0:
		return "there is no rule " + phrase.Quote(s.rule), spell.Suggest(s.rule, ruleIDs()).Help("routec rules lists them")
	case registry[i].Severity == ir.Error:
		return s.rule + " is an error, and errors cannot be suppressed", "Envoy would refuse the table all the same"
	case !s.used && !broken:
		return "this comment no longer hides anything from " + s.rule, "remove it"
	}
	return "", ""
}

func ruleIDs() (ids []string) {
	for _, r := range Rules() {
		ids = append(ids, r.ID)
	}
	return ids
}

func suppressions(file *source.File) (all []suppression) {
	nodes, texts := spansOf(file)
	for _, at := range ignoreComment.FindAllStringSubmatchIndex(file.Text, -1) {
		comment := source.Span{Start: int32(at[2]), End: int32(at[3])}
		if i := sort.Search(len(texts), func(i int) bool { return texts[i].Start > comment.Start }); i > 0 && texts[i-1].End > comment.Start {
			continue
		}
		// A comment after something covers what starts on its line, and one on a
		// line of its own what comes next.
		line := file.LineSpan(file.Locate(comment).Line)
		from := line.Start
		if strings.Trim(file.Raw(source.Span{Start: from, End: comment.Start}), " \t-") == "" {
			from, line.End = comment.End, int32(len(file.Text))
		}
		var covers source.Span
		if i := sort.Search(len(nodes), func(i int) bool { return nodes[i].Start >= from }); i < len(nodes) && nodes[i].Start < line.End {
			covers = nodes[i]
		}
		for rule := range strings.SplitSeq(strings.TrimSuffix(file.Text[at[4]:at[5]], ","), ",") {
			all = append(all, suppression{rule: rule, comment: comment, covers: covers})
		}
	}
	return all
}

// spansOf returns, in order, the span of each node, an outer one first, and of
// each string that is not itself a document.
func spansOf(file *source.File) (nodes, texts []source.Span) {
	for _, root := range file.Roots {
		root.Walk(func(n *source.Node) bool {
			holds := func(inner *source.Node) bool { return n.Start <= inner.Start && inner.End <= n.End && n != inner }
			switch {
			case n == root:
			case n.Kind == source.String && strings.Contains(n.Text, "routec:ignore") && !slices.ContainsFunc(file.Roots, holds):
				texts = append(texts, n.Span)
				fallthrough
			default:
				nodes = append(nodes, n.Whole())
			}
			return !n.Has(source.Alias)
		})
	}
	order := func(a, b source.Span) int { return int(a.Start - b.Start) }
	slices.SortStableFunc(nodes, order)
	slices.SortStableFunc(texts, order)
	return nodes, texts
}
