package route

import (
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/ir"
)

func TestABodyIsReadAsGatekeeperReadsIt(t *testing.T) {
	body := ParseBody([]byte(`{"NAME": "a", "displayName": null, "routegroup": "g", "path": "/", "pathType": "path",
		"createdAt": 5, "createdBy": "forged", "attributes": [
		{"name": " Timeout ", "value": " 1s "}, {"Name": "Cluster", "value": "a"}, {"name": "Cluster", "value": "b"}],
	}`))
	want := &Route{Name: "a", Group: "g", Path: "/", PathType: "path"}
	want.Attributes = []Attribute{{"Cluster", "a"}, {"Timeout", "1s"}}
	if got := body.Route(); !Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if len(body.Findings) != 1 || body.Findings[0].Severity != ir.Warning {
		t.Errorf("the second Cluster should get a warning: %v", body.Findings)
	}
}

func TestTheBodiesOfAttributes(t *testing.T) {
	if got := ParseBody([]byte(`{}`)).Attributes(); got == nil || len(got) > 0 {
		t.Errorf("{} should clear the list: %#v", got)
	}
	got := ParseBody([]byte(`{"name": "Other", "value": " a "}`)).Attribute("Cluster")
	if got != (Attribute{"Cluster", "a"}) {
		t.Errorf("got %v", got)
	}
}

func TestABadBodyGetsAFindingWithItsPlace(t *testing.T) {
	tooMany := `{"attributes": [` + strings.Repeat(`{},`, 100) + `{}]}`
	cases := []struct{ body, want string }{
		{``, "1:1 syntax"},
		{`{"name": "a"`, "1:12 syntax"},
		{`{"name": "a"} {}`, "1:15 syntax"},
		{`{name: "a"}`, "1:2 syntax"},
		{"{\n// comment\n}", "2:1 syntax"},
		{"{\"name\": \"\xff\"}", "1:1 syntax"},
		{strings.Repeat("[", 100_000), "syntax"},
		{`[]`, "1:1 wrong-type"},
		{`null`, "1:1 wrong-type"},
		{`{"name": 7}`, "1:10 wrong-type"},
		{`{"attributes": ["Cluster"]}`, "1:17 wrong-type"},
		{`{"attributes": [{"value": true}]}`, "1:27 wrong-type"},
		{`{"pathTyp": "path"}`, "1:2 unknown-field"},
		{`{"name": "a", "Name": "b"}`, "1:15 duplicate-key"},
		{tooMany, "1:2 invalid-value"},
	}
	for _, c := range cases {
		body := ParseBody([]byte(c.body))
		if len(body.Findings) == 0 {
			body.Route()
		}
		if len(body.Findings) != 1 {
			t.Errorf("%.40s: got %v", c.body, body.Findings)
			continue
		}
		d := body.Findings[0]
		got := fmt.Sprintf("%d:%d %s", d.Line, d.Column, d.Rule)
		if !strings.HasSuffix(got, c.want) || d.File != BodyFile {
			t.Errorf("%.40s: got %s in %s, want %s", c.body, got, d.File, c.want)
		}
	}
}

func TestFindingsMoveToTheBodyThatMadeTheRoute(t *testing.T) {
	body := ParseBody([]byte(`{"name": "a", "attributes": [{"name": "Timeout", "value": "soon"}]}`))
	r := body.Route()
	doc, err := r.Document()
	if err != nil {
		t.Fatal(err)
	}
	value := doc.File.Locate(doc.Root.Member("attributes").Items()[0].Member("value").Span)
	missing := doc.File.Locate(doc.Root.Member("path").Span)
	elsewhere := value
	elsewhere.File = FileOf("b")

	var got []string
	found := []ir.Diagnostic{{Location: value}, {Location: missing}, {Location: elsewhere}}
	for _, d := range body.Relocated(found, r) {
		got = append(got, d.Location.String())
	}
	if want := "<body>:1:59 <body>:1:1 " + elsewhere.String(); strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
