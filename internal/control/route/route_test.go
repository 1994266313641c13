package route

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestRoutesGoByTypeThenPrefixLengthThenName(t *testing.T) {
	want := []*Route{
		{Name: "a", PathType: "path", Path: "/"},
		{Name: "b", PathType: "path", Path: "/longer"},
		{Name: "a", PathType: "regexp", Path: "/.*"},
		{Name: "b", PathType: "regexp", Path: "/longer.*"},
		{Name: "z", PathType: "prefix", Path: "/api/v1"},
		{Name: "B", PathType: "prefix", Path: "/web"},
		{Name: "a", PathType: "prefix", Path: "/api"},
		{Name: "a", PathType: "prefix", Path: "/"},
	}
	for i, a := range want {
		for _, b := range want[i+1:] {
			if Compare(a, b) >= 0 || Compare(b, a) <= 0 {
				t.Errorf("%v is not before %v", a, b)
			}
		}
	}
}

func TestEditsLeaveTheRouteAsItWas(t *testing.T) {
	r := &Route{Attributes: append(make([]Attribute, 0, 8), Attribute{"Cluster", "a"}, Attribute{"Timeout", "1s"})}
	cases := map[string]*Route{
		"[{Cluster a} {HostHeader h} {Timeout 1s}]": r.With(Attribute{"HostHeader", "h"}),
		"[{Cluster b} {Timeout 1s}]":                r.With(Attribute{"Cluster", "b"}),
		"[{Timeout 1s}]":                            r.Without("Cluster"),
		"[{Cluster a} {Timeout 1s}]":                r,
	}
	for want, edited := range cases {
		if got := fmt.Sprint(edited.Attributes); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestEqualIgnoresOnlyTheTag(t *testing.T) {
	r := &Route{Name: "a", Tag: "1"}
	if !Equal(r, &Route{Name: "a", Tag: "2"}) || !Equal(nil, nil) {
		t.Error("equal routes differ")
	}
	if Equal(r, &Route{Name: "a", LastModifiedAt: 1}) || Equal(r, nil) {
		t.Error("different routes are equal")
	}
}

func TestMaskedHidesCredentialsAndNothingElse(t *testing.T) {
	r := &Route{Name: "a", Path: "/a", Attributes: []Attribute{
		{"BasicAuth", "user:hunter2"},
		{"RequestHeaderToAdd1", "authorization=Bearer hunter2"},
		{"RedirectHostName", "user:hunter2@shop.example.com"},
		{"RequestHeaderToAdd3", "x-password=hunter2"},
		{"Cluster", "shop"},
		{"RequestHeaderToAdd2", "service=public"},
	}}
	before := r.text()
	masked := Masked(nil, r)
	if masked[0] != nil || strings.Contains(masked[1].text(), "hunter2") {
		t.Errorf("got %v and %v", masked[0], masked[1])
	}
	if !slices.Equal(masked[1].Attributes[4:], r.Attributes[4:]) || masked[1].Path != "/a" {
		t.Errorf("too much is hidden: %v", masked[1])
	}
	if r.text() != before {
		t.Error("the route itself has changed")
	}
}

func TestADocumentReadsBackAsItsRoute(t *testing.T) {
	r := &Route{Name: "a/b", DisplayName: "${X} {{ y }} \"\n", Group: "g", Path: "/é", PathType: "path", CreatedAt: 7}
	r.Attributes = []Attribute{{"Cluster", "a"}}
	doc, err := r.Document()
	if err != nil {
		t.Fatal(err)
	}
	if got := AllIn(doc.Root); len(got) != 1 || !Equal(got[0], r) || doc.File.Name != "/v1/routes/a%2Fb" {
		t.Errorf("%s has %v", doc.File.Name, got)
	}
}
