package editor

import (
	"slices"
	"strings"
	"testing"
)

func TestActions(t *testing.T) {
	const dead = "  - match: {prefix: /a^}\n    route: {cluster: a}\n"
	const ignore = "  # routec:ignore unreachable-route\n"
	const slow = oneHost + "  - match: {prefix: /}\n    route: {cluster: a, timeout: 5^00ms}\n"
	// Lint makes one finding of two such configs.
	const own = "      a: {'@type': type.googleapis.com/exam^ple.Own}\n" +
		"      b: {'@type': type.googleapis.com/example.Own}\n"
	const configs = webOnly + "    typed_per_filter_config:\n"
	inConfigMap := func(table string) string {
		return "kind: ConfigMap\napiVersion: v1\ndata:\n  a.yaml: |\n    " + strings.ReplaceAll(table, "\n", "\n    ")
	}
	withCRLF := func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }
	for _, c := range []struct{ name, before, title, after string }{
		{"a.yaml", slow, "Change to 0.5s", strings.Replace(slow, "5^00ms", "0.5s", 1)},
		{"a.yaml", webOnly + dead, "Ignore this finding (unreachable-route)", webOnly + ignore + dead},
		{"a.yaml", withCRLF(webOnly + dead), "Ignore", withCRLF(webOnly + ignore + dead)},
		{"a.yaml", inConfigMap(webOnly + dead), "Ignore", inConfigMap(webOnly + ignore + dead)},
		{"a.yaml", configs + own, "Ignore", configs + "      # routec:ignore unknown-type\n" + own},
		// Neither an error nor a finding in JSON can be ignored.
		{"a.yaml", oneHost + "  - match: {prefix: /}\n    route: {cluster: a, nothing_l^ike_it: 1}\n", "", ""},
		{"a.json", `{"virtual_hosts": [{"name": "a", "domains": ["*"], "routes": [
			{"match": {"prefix": "/"}, "route": {"cluster": "b"}},
			{"match": {"prefix": "/a^"}, "route": {"cluster": "a"}}]}]}`, "", ""},
	} {
		s := newSession(t)
		doc, at := s.edit(c.name, c.before)
		report := s.check(doc)
		actions := s.Actions(t.Context(), doc, report, Range{at, at})
		if len(report.Findings) != 1 || len(actions) != min(len(c.title), 1) {
			t.Errorf("%s: got %v for %v", c.before, actions, report.Findings)
		} else if c.title != "" {
			want(t, "the title", actions[0].Title[:len(c.title)], c.title)
			want(t, "the edit", doc.After(actions[0].Edits[0]), strings.Replace(c.after, "^", "", 1))
		}
	}
}

func TestAllFixesTogetherLeaveNoFinding(t *testing.T) {
	s := newSession(t)
	const route = "  - match: {prefx: /}\n    route: {cluster: a, timeout: 1m, idle_timeout: 5ms}\n"
	doc, _ := s.edit("a.yaml", oneHost+route)
	edits := s.check(doc).Fixes(doc)
	for _, edit := range slices.Backward(edits) {
		doc, _ = s.edit("a.yaml", doc.After(edit))
	}
	if left := s.findings(doc); len(edits) != 3 || left != "" {
		t.Errorf("%d edits leave %s", len(edits), left)
	}
}
