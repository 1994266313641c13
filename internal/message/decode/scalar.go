package decode

import (
	"encoding/base64"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
)

// scalar reads and checks one value of type fd. When it fails, it returns the
// type's zero value.
func (d *decoder) scalar(
	r *origin.Record, f *plan.Field, fd protoreflect.FieldDescriptor, n *source.Node,
) (protoreflect.Value, bool) {
	n = d.asKubernetesReads(n)
	v, problem := parseScalar(fd, n, d.doc.Syntax)
	if problem != "" {
		d.badScalar(r.At().To(n), d.name(f, n), fd, problem)
		v, _ = parseScalar(fd, &source.Node{}, source.Built)
		return v, false
	}
	d.checkScalarForm(r, f, fd, n, v)
	if problem := f.ElemRules().Check(v); problem != "" && d.isConstrained(f) {
		d.violate(r.At().To(n).Value(), ruleid.InvalidValue, d.name(f, n)+" "+problem, "")
	}
	return v, true
}

// skipPlaceholder reports whether a value is a placeholder, which is no mistake,
// and records that the message lacks it.
func (d *decoder) skipPlaceholder(at origin.Place) bool {
	if !d.doc.File.HasPlaceholder(at.Node.Text) {
		return false
	}
	d.index.Partial = true
	d.lose(at)
	return true
}

func (d *decoder) wrongType(at origin.Place, want source.Kind) {
	if d.skipPlaceholder(at) {
		return
	}
	name := at.Name()
	if at.Node == at.Record.Node {
		name = at.Record.Noun()
	}
	message := fmt.Sprintf("%s must be %s, not %s", name, want, at.Node.Kind)
	d.report(at.Value(), ruleid.WrongType, message, "")
}

func (d *decoder) badScalar(at origin.Place, name string, fd protoreflect.FieldDescriptor, problem string) {
	if d.skipPlaceholder(at) {
		return
	}
	n := at.Node
	raw := at.Raw()
	found := d.report(at.Value(), ruleid.WrongType, name+" "+problem, "")
	lacksQuotes := (n.Kind == source.Bool || n.Kind == source.Number) && raw != ""
	switch {
	case fd.Kind() == protoreflect.EnumKind && n.Kind == source.String:
		found.Rule = ruleid.InvalidValue
		found.Help = spell.Nearest(n.Text, enumNames(fd.Enum())).Help("")
	case fd.Kind() == protoreflect.StringKind && lacksQuotes:
		found.Message = fmt.Sprintf("%s must be a string, but Envoy reads %s as %s", name, raw, n.Kind)
		found.Help = fmt.Sprintf("write %q", raw)
		// With a YAML tag, Envoy guesses the type even of a quoted value.
		hasTag := strings.Contains(d.doc.File.Raw(n.Whole()), "!")
		if !hasTag {
			found.Fix = at.Value().Fix(strconv.Quote(raw))
		}
	}
}

// parseScalar returns the value, or the rest of a sentence on what is wrong.
// Null gives the zero value, as it does in a list.
func parseScalar(fd protoreflect.FieldDescriptor, n *source.Node, syntax source.Syntax) (protoreflect.Value, string) {
	switch kind := fd.Kind(); kind {
	case protoreflect.StringKind:
		if !utf8.ValidString(n.Text) {
			return protoreflect.Value{}, "must be valid UTF-8"
		}
		return protoreflect.ValueOfString(n.Text), mustBe("a string", n, n.Kind == source.String)
	case protoreflect.BoolKind:
		v, ok := booleans[strings.ToLower(n.Text)]
		// A bare 0 or 1 is a boolean only in protobuf text.
		if n.Kind == source.Number && syntax != source.ProtoText {
			ok = false
		}
		return protoreflect.ValueOfBool(v), mustBe("true or false", n, ok)
	case protoreflect.BytesKind:
		data, ok := parseBytes(n.Text, syntax)
		return protoreflect.ValueOfBytes(data), mustBe("base64", n, ok && n.Kind == source.String)
	case protoreflect.EnumKind:
		return parseEnum(fd.Enum(), n)
	case protoreflect.FloatKind, protoreflect.DoubleKind:
		v, err := strconv.ParseFloat(n.Text, 64)
		if kind == protoreflect.FloatKind {
			return protoreflect.ValueOfFloat32(float32(v)), mustBe("a number", n, err == nil)
		}
		return protoreflect.ValueOfFloat64(v), mustBe("a number", n, err == nil)
	default:
		return parseInteger(kind, n)
	}
}

// mustBe returns "" if ok, or else says what n should have been.
func mustBe(what string, n *source.Node, ok bool) string {
	switch {
	case ok || n.Kind == source.Null:
		return ""
	case n.Kind == source.String:
		return fmt.Sprintf("must be %s, not %s", what, phrase.Quote(n.Text))
	case n.Kind == source.Number:
		return fmt.Sprintf("must be %s, not %s", what, n.Text)
	}
	return fmt.Sprintf("must be %s, not %s", what, n.Kind)
}

// booleans are the strings that Envoy takes for a boolean, in any case.
var booleans = map[string]bool{
	"true": true, "t": true, "yes": true, "y": true, "1": true,
	"false": false, "f": false, "no": false, "n": false, "0": false,
}

func parseBytes(text string, syntax source.Syntax) ([]byte, bool) {
	if syntax == source.ProtoText {
		return []byte(text), true
	}
	// Envoy takes both base64 alphabets, with or without padding.
	standard := strings.NewReplacer("-", "+", "_", "/").Replace(strings.TrimRight(text, "="))
	data, err := base64.RawStdEncoding.DecodeString(standard)
	return data, err == nil && !strings.ContainsAny(text, "\r\n")
}

func enumNames(enum protoreflect.EnumDescriptor) []string {
	names := make([]string, enum.Values().Len())
	for i := range names {
		names[i] = string(enum.Values().Get(i).Name())
	}
	return names
}

func parseEnum(enum protoreflect.EnumDescriptor, n *source.Node) (protoreflect.Value, string) {
	for i := range enum.Values().Len() {
		value := enum.Values().Get(i)
		if n.Kind == source.String && strings.EqualFold(string(value.Name()), n.Text) {
			return protoreflect.ValueOfEnum(value.Number()), ""
		}
	}
	digits := n.Text
	if n.Kind == source.Number {
		digits = decimalDigits(digits)
	}
	number, err := strconv.ParseInt(digits, 10, 32)
	problem := mustBe(phrase.Or(enumNames(enum)), n, err == nil)
	return protoreflect.ValueOfEnum(protoreflect.EnumNumber(number)), problem
}

// decimalDigits rewrites a whole number in plain decimal. Envoy takes any spelling
// of one, such as 1e2 or "0x10". Other text is returned for ParseInt to refuse.
func decimalDigits(text string) string {
	if strings.ContainsAny(text, ".eExX") {
		// ParseFloat reads hexadecimal only with an exponent.
		if strings.ContainsAny(text, "xX") && !strings.ContainsAny(text, "pP") {
			text += "p0"
		}
		v, err := strconv.ParseFloat(text, 64)
		if err == nil && v == math.Trunc(v) && !strings.Contains(text, "_") {
			text = strconv.FormatFloat(v, 'f', 0, 64)
		}
	}
	text = strings.TrimPrefix(text, "+")
	if text == "-0" {
		return "0"
	}
	return text
}

func parseInteger(kind protoreflect.Kind, n *source.Node) (protoreflect.Value, string) {
	digits := decimalDigits(n.Text)
	switch kind {
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		v, err := strconv.ParseUint(digits, 10, 32)
		return protoreflect.ValueOfUint32(uint32(v)), mustBe("a whole number from 0 to 4294967295", n, err == nil)
	case protoreflect.Uint64Kind, protoreflect.Fixed64Kind:
		v, err := strconv.ParseUint(digits, 10, 64)
		return protoreflect.ValueOfUint64(v), mustBe("a whole number, 0 or more", n, err == nil)
	case protoreflect.Int32Kind, protoreflect.Sint32Kind, protoreflect.Sfixed32Kind:
		v, err := strconv.ParseInt(digits, 10, 32)
		return protoreflect.ValueOfInt32(int32(v)), mustBe("a whole number that fits in 32 bits", n, err == nil)
	default:
		v, err := strconv.ParseInt(digits, 10, 64)
		return protoreflect.ValueOfInt64(v), mustBe("a whole number", n, err == nil)
	}
}
