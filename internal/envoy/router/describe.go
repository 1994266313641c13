package router

import (
	"fmt"
	"strconv"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/message/secret"
)

var subjectWords = map[Subject]string{
	OnHeader: "header ",
	OnJoined: "header ",
	OnQuery:  "query parameter ",
	OnCookie: "cookie ",
}

var verbs = map[Op]struct{ plain, negated string }{
	Exact:     {"is", "is not"},
	Separated: {"is", "is not"},
	Prefix:    {"starts with", "does not start with"},
	Suffix:    {"ends with", "does not end with"},
	Contains:  {"contains", "does not contain"},
	Regex:     {"matches", "does not match"},
}

var pathWords = map[Op]string{
	Exact:     "path",
	Prefix:    "prefix",
	Separated: "separated prefix",
	Regex:     "regex",
}

const ignoringCase = " (case-insensitive)"

// String describes the condition for a message.
func (c *Cond) String() string {
	negation := phrase.If(c.Invert, "not ")
	switch {
	case c.On == OnUnknown || c.Op == Undecidable:
		return c.Why()
	case c.On == OnPath && c.IsTemplate():
		return "template " + phrase.Quote(c.Text)
	case c.On == OnPath:
		return pathWords[c.Op] + " " + phrase.Quote(c.Text) + phrase.If(c.Fold, ignoringCase)
	case c.On == OnConnect:
		return "the request is a CONNECT"
	case c.On == OnFraction:
		share := float64(c.Fraction.Numerator) / float64(c.Fraction.Denominator)
		return "the request is among " + Percent(share)
	case c.On == OnCertPresented:
		return "a client certificate is " + negation + "presented"
	case c.On == OnCertValidated:
		return "a client certificate is " + negation + "validated"
	case c.On == OnMetadata:
		return "dynamic metadata " + c.Name + " matches"
	case c.IsAboutPlugin():
		return "Envoy has the route's optional plugin"
	case c.Field == "grpc":
		return "the request is gRPC"
	}
	return subjectWords[c.On] + c.Name + " " + c.predicate(negation)
}

func (c *Cond) predicate(negation string) string {
	switch {
	case c.Op == Anything && c.Invert == c.IfMissing:
		return "is " + negation + "present"
	case c.Op == Anything && c.Invert:
		return "is both present and absent"
	case c.Op == Anything:
		return "is anything"
	case c.Op == Range:
		return fmt.Sprintf("is %sa number from %d to below %d", negation, c.Low, c.High)
	}
	verb := verbs[c.Op].plain
	if c.Invert {
		verb = verbs[c.Op].negated
	}
	value := phrase.Quote(secret.Show(c.Name, c.Text))
	return verb + " " + value + phrase.If(c.Fold, ignoringCase)
}

// Percent writes a share as a percentage, with no needless digits.
func Percent(share float64) string {
	digits := 3
	// Almost all must not be rounded up to all.
	if share > 0.999 && share < 1 {
		digits = 6
	}
	// The 'g' format rounds, and may write an exponent, which the second step removes.
	text := strconv.FormatFloat(100*min(share, 1), 'g', digits, 64)
	rounded, _ := strconv.ParseFloat(text, 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64) + "%"
}

// Summary describes a route's match by its path, and says if there is more to it.
func (t *Table) Summary(route *routev3.Route) string {
	conds := t.entry(route, 0, nil).Conds
	switch len(conds) {
	case 1:
		return conds[0].String()
	case 2:
		return conds[0].String() + ", when " + conds[1].String() + ","
	}
	return conds[0].String() + ", with its other conditions,"
}
