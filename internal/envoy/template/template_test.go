package template

import "testing"

func TestRewrite(t *testing.T) {
	for _, c := range []struct{ match, rewrite, path, want string }{
		{"/users/{id}/{rest=**}", "/{rest}/of/{id}", "/users/7/a/b", "/a/b/of/7"},
		{"/{name=img/*}.png", "/{name}.webp", "/img/a.png", "/img/a.webp"},
		{"/*/{x}", "/{x}", "/too/many/parts", "/too/many/parts"},
	} {
		match, matchErr := ParseMatch(c.match)
		rewrite, rewriteErr := ParseRewrite(c.rewrite)
		if matchErr != nil || rewriteErr != nil {
			t.Fatal(matchErr, rewriteErr)
		}
		if got := rewrite.Apply(match, c.path); got != c.want {
			t.Errorf("%+v gives %s", c, got)
		}
	}
}

// FuzzTemplates holds that a template has a group for each variable, and that a
// rewrite of a path that it matches starts with a slash.
func FuzzTemplates(f *testing.F) {
	f.Add("/a/{x}/{y=b/**}.c", "/{y}-{x}")
	f.Add("/**", "/")
	f.Fuzz(func(t *testing.T, matchText, rewriteText string) {
		match, matchErr := ParseMatch(matchText)
		rewrite, rewriteErr := ParseRewrite(rewriteText)
		if matchErr != nil || rewriteErr != nil || !match.Regexp.Match(match.Regexp.Sample()) {
			return
		}
		path := rewrite.Apply(match, match.Regexp.Sample())
		if match.Regexp.Groups() != len(match.Variables) || path[0] != '/' {
			t.Fatalf("%q has %d groups, and gives %q", matchText, match.Regexp.Groups(), path)
		}
	})
}
