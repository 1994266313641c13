package project

import (
	"strings"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/ir"
)

// tables makes a table of each word, which is a name, or name@listener.
func tables(words string) []*ir.Table {
	var all []*ir.Table
	for word := range strings.FieldsSeq(words) {
		name, listener, hasListener := strings.Cut(word, "@")
		table := &ir.Table{Config: &routev3.RouteConfiguration{Name: name}}
		if hasListener {
			table.Surroundings.Listeners = []string{listener}
		}
		all = append(all, table)
	}
	return all
}

func word(t *ir.Table) string {
	return strings.Join(append([]string{t.Config.GetName()}, t.Surroundings.Listeners...), "@")
}

func TestPairTables(t *testing.T) {
	for _, test := range []struct{ before, after, want string }{
		{"a b", "b a", "a=a b=b"},
		{"a@x a@y", "a@y a@x", "a@x=a@x a@y=a@y"},
		{"a@x b@y", "c@y d@x", "a@x=d@x b@y=c@y"},
		{"a b", "c d", "a=c b=d"},
		{"a b", "a c d", "a=a b= =c =d"},
		{"a", "b c", ""},
	} {
		var got []string
		pairs, haveMatch := pairTables(tables(test.before), tables(test.after), nil)
		if !haveMatch {
			pairs = nil
		}
		for _, pair := range pairs {
			got = append(got, word(pair.before)+"="+word(pair.after))
		}
		if strings.Join(got, " ") != test.want {
			t.Errorf("%s and %s: got %q, want %q", test.before, test.after, got, test.want)
		}
	}
}

func TestPickTriesNamesThenListenersThenPositions(t *testing.T) {
	all := tables("2@web web@admin c@admin")
	for wanted, want := range map[string]string{
		"web":   "web@admin",
		"admin": "web@admin c@admin",
		"2":     "2@web",
		"#2":    "web@admin",
		"4":     "",
	} {
		var got []string
		for _, table := range pick(all, wanted) {
			got = append(got, word(table))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", wanted, got, want)
		}
	}
}
