package surface

import (
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
)

// JSONKeys describes every key that encoding/json can write for a type, by its path from a name.
func JSONKeys[T any](name string) []string { return keysOf(reflect.TypeFor[T](), name+" ", nil) }

// keysOf describes a value and all within it. outer holds the structs that it lies in.
func keysOf(t reflect.Type, path string, outer []reflect.Type) []string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	line := func(kind string) []string { return []string{"json " + strings.TrimSpace(path) + " " + kind} }
	if t == reflect.TypeFor[json.RawMessage]() {
		return line("of any type")
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[json.Marshaler]()) {
		return line("as " + t.String() + " writes it")
	}
	switch t.Kind() {
	case reflect.Struct:
		if slices.Contains(outer, t) {
			return line("object, like the one around it")
		}
		return append(line("object"), fieldKeys(t, path, append(outer, t))...)
	case reflect.Slice, reflect.Array:
		return keysOf(t.Elem(), path+"[]", outer)
	case reflect.Map:
		return keysOf(t.Elem(), path+".*", outer)
	case reflect.String:
		return line("string")
	case reflect.Bool:
		return line("boolean")
	case reflect.Float32, reflect.Float64:
		return line("number")
	}
	if zero := reflect.Zero(t); zero.CanInt() || zero.CanUint() {
		return line("integer")
	}
	return line("of any type")
}

func fieldKeys(t reflect.Type, path string, outer []reflect.Type) (lines []string) {
	for field := range t.Fields() {
		key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case key == "-" || !field.IsExported():
			continue
		case key == "" && field.Anonymous:
			lines = append(lines, fieldKeys(field.Type, path, outer)...)
			continue
		}
		inner := path + "." + cmp.Or(key, field.Name)
		lines = append(lines, keysOf(field.Type, inner, outer)...)
		if !strings.Contains(options, "omit") {
			lines = append(lines, "json "+inner+" is never left out")
		}
	}
	return lines
}
