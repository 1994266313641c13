package solve

import (
	"strings"

	"github.com/routec/routec/internal/envoy/re2"
)

// valueSet is the values that a text subject can have.
type valueSet struct {
	// usual bytes are tried first. all holds every byte that a client can send.
	usual, all re2.ByteSet
	// form, if set, matches every value.
	form *re2.Regexp
}

// Each of these is written as pairs of bounds.
var (
	// pathBytes lacks only controls, the space and #.
	pathBytes = re2.Bytes(`!"` + "$~" + "\x80\xff")
	// usualPathBytes also lacks what a client would percent-encode.
	usualPathBytes = re2.Bytes("!!" + "$;" + "==" + "?[" + "]]" + "__" + "az" + "~~")
	valueBytes     = re2.Bytes("\t\t" + " ~" + "\x80\xff")
	visibleBytes   = re2.Bytes("!~")
)

var (
	targets     = valueSet{usual: usualPathBytes, all: pathBytes, form: mustCompile(`/.*`)}
	paths       = targets.without('?')
	queryValues = valueSet{usual: usualPathBytes, all: pathBytes}.without('&')
	// A header's value has no white space at either end.
	headerValues = valueSet{usual: re2.Bytes(" ~"), all: valueBytes, form: mustCompile(`([^ \t](.*[^ \t])?)?`)}
	// Envoy routes no request whose x-forwarded-proto is empty.
	protocols = valueSet{usual: headerValues.usual, all: valueBytes, form: mustCompile(`[^ \t](.*[^ \t])?`)}
	// Only HTTP/2 and HTTP/3 can have another scheme than http and https. Envoy puts it in lower case.
	schemes = valueSet{usual: re2.Bytes("az"), all: visibleBytes, form: mustCompile(`[a-z][-+.a-z0-9]*`)}
	// A usual cookie has no quotes.
	cookieValues = valueSet{usual: re2.Bytes(" !" + "#~"), all: valueBytes}.without(';')
	hosts        = valueSet{usual: re2.Bytes("-." + "0:" + "AZ" + "az"), all: visibleBytes, form: mustCompile(`.+`)}
	methods      = valueSet{usual: re2.Bytes("AZ"), all: visibleBytes, form: mustCompile(`.+`)}
)

var (
	usualHost    = mustCompile(`[a-zA-Z0-9]([-.a-zA-Z0-9]*[a-zA-Z0-9])?(:[0-9]+)?`)
	usualMethods = strings.Fields("GET POST PUT DELETE PATCH HEAD OPTIONS TRACE CONNECT")
)

func (s valueSet) without(c byte) valueSet {
	others := re2.Single(c, false).Invert()
	return valueSet{usual: s.usual.Intersect(others), all: s.all.Intersect(others), form: s.form}
}

func mustCompile(pattern string) *re2.Regexp {
	re, err := re2.Compile(pattern)
	if err != nil {
		panic(err)
	}
	return re
}
