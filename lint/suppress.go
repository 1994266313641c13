package lint

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const ignoreMark = "routec:ignore"

// ignoreComment's groups are the comment and its list of rules.
var ignoreComment = lazy.Regexp(`(?m)(?:^|[ \t])(#[ \t]*` + ignoreMark + `\b[ \t]*([\w,-]*))`)

// suppression is one rule named in one comment.
type suppression struct {
	rule string
	// comment is where it was written, and covers the text that it applies to.
	comment, covers source.Span
	used            bool
}

// suppress drops the findings that comments cover, and reports the comments that do not work.
// The findings may be those of several files.
func suppress(f *ir.File, found []ir.Diagnostic) []ir.Diagnostic {
	file, _ := f.Source.(*source.File)
	if file == nil || !strings.Contains(file.Text, ignoreMark) {
		return found
	}
	all := suppressions(file)
	found = slices.DeleteFunc(found, func(d ir.Diagnostic) bool {
		if d.File != file.Name || d.Severity == ir.Error {
			return false
		}
		return useSuppressions(all, d.Rule, file.Offset(d.Line, d.Column))
	})
	// An error keeps other rules from running, so a comment may only seem unused.
	hasErrors := slices.ContainsFunc(found, func(d ir.Diagnostic) bool { return d.File == file.Name && d.Blocks() })
	for _, s := range all {
		if message, help := s.problem(f, hasErrors); message != "" {
			found = append(found, file.Finding(s.comment, ir.Warning, ruleid.BadSuppression, message, help))
		}
	}
	return found
}

// useSuppressions marks those that cover a finding as used, and reports whether there are any.
func useSuppressions(all []suppression, rule string, offset int32) (covered bool) {
	for i := range all {
		s := &all[i]
		if s.rule == rule && s.covers.Start <= offset && offset < s.covers.End {
			s.used = true
			covered = true
		}
	}
	return covered
}

func (s suppression) problem(f *ir.File, hasErrors bool) (message, help string) {
	i := slices.IndexFunc(registry, func(r *Rule) bool { return r.ID == s.rule })
	switch {
	case s.rule == "":
		return "this comment names no rule", "write # routec:ignore RULE reason"
	case i < 0:
		return ruleid.Unknown(s.rule, ruleIDs())
	case registry[i].Severity == ir.Error && !s.used:
		return s.rule + " is an error, and errors cannot be suppressed", "Envoy would still refuse it"
	case !s.used && !hasErrors && registry[i].couldJudge(f):
		return "this comment no longer suppresses anything from " + s.rule, "remove it"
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
	for _, at := range ignoreComment().FindAllStringSubmatchIndex(file.Text, -1) {
		comment := source.Span{Start: int32(at[2]), End: int32(at[3])}
		if isInside(texts, comment.Start) {
			continue
		}
		covers := coveredBy(file, comment, nodes)
		rules := strings.TrimSuffix(file.Text[at[4]:at[5]], ",")
		for rule := range strings.SplitSeq(rules, ",") {
			all = append(all, suppression{rule: rule, comment: comment, covers: covers})
		}
	}
	return all
}

// isInside reports whether an offset is in one of some spans, which are in order.
func isInside(spans []source.Span, offset int32) bool {
	next := sort.Search(len(spans), func(i int) bool { return spans[i].Start > offset })
	return next > 0 && spans[next-1].End > offset
}

// coveredBy returns the node that a comment applies to. A comment after something covers
// what starts on its line, and one on a line of its own what comes next.
func coveredBy(file *source.File, comment source.Span, nodes []source.Span) source.Span {
	searched := file.LineSpan(file.Locate(comment).Line)
	before := file.Raw(source.Span{Start: searched.Start, End: comment.Start})
	if strings.Trim(before, " \t-") == "" {
		searched = source.Span{Start: comment.End, End: int32(len(file.Text))}
	}
	i := sort.Search(len(nodes), func(i int) bool { return nodes[i].Start >= searched.Start })
	if i == len(nodes) || nodes[i].Start >= searched.End {
		return source.Span{}
	}
	return nodes[i]
}

// spansOf returns, in order, the span of each node, an outer one first, and of each
// string whose text only looks like a comment.
func spansOf(file *source.File) (nodes, texts []source.Span) {
	for _, root := range file.Roots {
		root.Walk(func(n *source.Node) bool {
			if n != root {
				nodes = append(nodes, n.Whole())
				if n.Kind == source.String && strings.Contains(n.Text, ignoreMark) && !file.HoldsDocument(n) {
					texts = append(texts, n.Span)
				}
			}
			return !n.Has(source.Alias)
		})
	}
	byStart := func(a, b source.Span) int { return cmp.Compare(a.Start, b.Start) }
	slices.SortStableFunc(nodes, byStart)
	slices.SortStableFunc(texts, byStart)
	return nodes, texts
}
