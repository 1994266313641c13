package analyze

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/router"
)

// headerSteps is what some levels do to headers, one step after another.
type headerSteps struct {
	// byName describes the steps that concern each header.
	byName map[string]string
	// formatted marks the headers that get a value with a command in it.
	formatted map[string]bool
	// formats holds all such values, in lower case.
	formats string
	// order lists, for each level, the headers that it changes.
	order []string
}

func (s *headerSteps) add(level router.Level, side router.Side) {
	own := map[string]string{}
	for _, name := range side.Removes(level) {
		own[router.Lower(name)] = "remove;"
	}
	for _, option := range side.Adds(level) {
		name := router.Lower(option.GetHeader().GetKey())
		value := option.GetHeader().GetValue()
		own[name] += fmt.Sprintf("%d %t %q;", router.AppendAction(option), option.GetKeepEmptyValue(), value)
		if strings.Contains(value, "%") {
			s.formatted[name] = true
			s.formats += router.Lower(value)
		}
	}
	for name, step := range own {
		s.byName[name] += step + "|"
	}
	if len(own) > 0 {
		s.order = append(s.order, strings.Join(slices.Sorted(maps.Keys(own)), ","))
	}
}

// headerEffect describes the net effect of header changes on each header. A value with
// a command in it may turn out empty, so for those the steps themselves are listed.
func headerEffect(levels []router.Level, side router.Side) string {
	steps := headerSteps{byName: map[string]string{}, formatted: map[string]bool{}}
	for _, level := range levels {
		steps.add(level, side)
	}
	var effects []string
	for _, name := range slices.Sorted(maps.Keys(steps.byName)) {
		var effect string
		switch {
		// Some value may read this header, so it also matters when the header changes.
		case strings.Contains(steps.formats, name):
			effect = fmt.Sprint(steps.byName[name], steps.order)
		case steps.formatted[name]:
			effect = steps.byName[name]
		default:
			effect = netEffect(name, levels, side)
		}
		if effect != "" {
			effects = append(effects, name+effect)
		}
	}
	return strings.Join(effects, " ")
}

// netEffect describes what the levels make of a header that was sent, and of one that
// was not. It returns "" if they change neither.
func netEffect(name string, levels []router.Level, side router.Side) string {
	// No real value can hold this byte.
	const sentValue = "\x00"
	with := router.Headers{{Name: name, Value: sentValue}}
	without := router.Headers{}
	asWritten := func(value string) string { return value }
	for _, level := range levels {
		side.Change(&with, level, asWritten)
		side.Change(&without, level, asWritten)
	}
	changed := linesOf(with, name)
	made := linesOf(without, name)
	if slices.Equal(changed, []string{sentValue}) && made == nil {
		return ""
	}
	return fmt.Sprintf("%q%q", changed, made)
}

// linesOf keeps a header's values apart. Two lines of set-cookie are not one line with a comma.
func linesOf(headers router.Headers, name string) (values []string) {
	for _, line := range headers {
		if line.Name == name {
			values = append(values, line.Value)
		}
	}
	return values
}
