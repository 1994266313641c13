package agreement

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/routec/routec/internal/harness/seeded"
)

// dice makes random tables as YAML text, and requests for them. The words come
// from small sets, so that routes overlap and requests hit them.
type dice struct {
	*rand.Rand
	// routes counts the routes so far, to give each a name of its own.
	routes int
	// clientDecides leaves out what a client cannot control: chance and metadata.
	clientDecides bool
	// behindManager adds what a table has for a connection manager and its filters.
	behindManager bool
	// isSmall keeps tables short, so that random requests get to more of each.
	isSmall bool
}

// newDice returns the dice of one case, which does not depend on the others.
func newDice(number int) *dice { return &dice{Rand: seeded.Rand(number)} }

// requestDice returns the dice for the requests of a case. They differ from those for its table.
func requestDice(number int) *dice { return newDice(-1 - number) }

func (d *dice) chance(percent int) bool { return d.IntN(100) < percent }

func (d *dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// word picks one of some words that are separated by spaces.
func (d *dice) word(words string) string { return d.pick(strings.Fields(words)...) }

// maybe returns one of the choices, or "".
func (d *dice) maybe(percent int, choices ...string) string {
	if !d.chance(percent) {
		return ""
	}
	return d.pick(choices...)
}

// some returns a field with a list of up to most items, or "".
func (d *dice) some(percent int, field string, most int, item func() string) string {
	if !d.chance(percent) {
		return ""
	}
	items := make([]string, 1+d.IntN(most))
	for i := range items {
		items[i] = item()
	}
	return field + ": [" + strings.Join(items, ", ") + "]"
}

// object joins the fields that are not empty.
func object(fields ...string) string { return "{" + strings.Join(withoutEmpty(fields), ", ") + "}" }

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// typed returns an extension's name and config.
func typed(name, kind string, fields ...string) string {
	config := append([]string{`"@type": type.googleapis.com/` + kind}, fields...)
	return object("name: "+name, "typed_config: "+object(config...))
}

// lines ends each text that is not empty with a line break.
func lines(all ...string) string { return strings.Join(append(withoutEmpty(all), ""), "\n") }

// nested indents a block of YAML.
func nested(block string) string {
	return "  " + strings.ReplaceAll(strings.Trim(block, "\n"), "\n", "\n  ") + "\n"
}

func withoutEmpty(all []string) []string {
	return slices.DeleteFunc(all, func(text string) bool { return text == "" })
}
