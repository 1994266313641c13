package loader

import (
	"fmt"
	"iter"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
)

// fact is something that Envoy demands of a message.
type fact struct {
	check func(*checker, message)
	// paths are those that check follows, so that a test can find a misspelt one.
	paths []path
	// category is set for a fact about the extensions at the path entries.
	category string
	entries  path
}

// code is a fact that no other kind of row can state.
func code[M message](check func(*checker, M)) fact {
	return fact{check: func(c *checker, m message) {
		if typed, isM := m.(M); isM {
			check(c, typed)
		}
	}}
}

// each is a fact about every value at a path.
func each(p path, check func(*checker, value)) fact {
	return fact{paths: []path{p}, check: func(c *checker, m message) {
		for _, v := range c.values(m, p) {
			check(c, v)
		}
	}}
}

// unless makes a fact hold only where nothing is set at a path.
func (f fact) unless(p path) fact {
	f.paths = append(f.paths, p)
	return f.onlyIf(func(c *checker, m message) bool { return c.lacks(m, p) })
}

// when makes a fact hold only where something is set at a path.
func (f fact) when(p path) fact {
	f.paths = append(f.paths, p)
	return f.onlyIf(func(c *checker, m message) bool { return c.has(m, p) })
}

// onlyIf limits a fact to the messages that Envoy is known to check.
func (f fact) onlyIf(isChecked func(*checker, message) bool) fact {
	check := f.check
	f.check = func(c *checker, m message) {
		if isChecked(c, m) {
			check(c, m)
		}
	}
	return f
}

// apart says that two fields cannot be set together.
func apart(a, b path) fact {
	return fact{paths: []path{a, b}, check: func(c *checker, m message) {
		if c.has(m, a) && c.has(m, b) {
			found := c.refuse(c.keyAt(m, b), ruleid.ExactlyOneOf,
				fmt.Sprintf("%s and %s cannot be set together", a, b), "keep one")
			relate(found, c.keyAt(m, a), a.String()+" is set here")
		}
	}}
}

// required says that at least one of some fields must be set.
func required(choices ...path) fact {
	return fact{paths: choices, check: func(c *checker, m message) {
		if c.lacksAll(m, choices) {
			c.refuse(c.at(m).Key(), ruleid.MissingField, c.index.Record(m).Noun()+" needs "+either(choices), "")
		}
	}}
}

// needs says that a field can be set only together with one of some others.
func needs(field path, choices ...path) fact {
	return fact{paths: append(choices, field), check: func(c *checker, m message) {
		if c.has(m, field) && c.lacksAll(m, choices) {
			message := fmt.Sprintf("%s needs %s beside it", field, either(choices))
			c.refuse(c.keyAt(m, field), ruleid.MissingField, message, "add that, or remove this")
		}
	}}
}

func (c *checker) lacksAll(m message, paths []path) bool {
	return !slices.ContainsFunc(paths, func(p path) bool { return !c.lacks(m, p) })
}

func either(paths []path) string {
	var names []string
	for _, p := range paths {
		names = append(names, p.String())
	}
	return phrase.Or(names)
}

// unsupported says that a field must not be set.
func unsupported(field path) fact {
	return fact{paths: []path{field}, check: func(c *checker, m message) {
		if found := c.values(m, field); len(found) > 0 {
			at := found[0].at
			c.refuse(at.Key(), ruleid.InvalidValue, "Envoy does not support "+at.Name()+" here", "remove it")
		}
	}}
}

// single says that a list must not have a second item.
func single(list path) fact {
	return fact{paths: []path{list}, check: func(c *checker, m message) {
		if items := c.values(m, list); len(items) > 1 {
			message := fmt.Sprintf("Envoy takes only 1 of %s here", list)
			c.refuse(items[1].at, ruleid.InvalidValue, message, "remove this one")
		}
	}}
}

// bound is a number or a duration, and its value where it is not set. Durations are in milliseconds.
type bound struct {
	path      path
	byDefault float64
}

func (c *checker) numberAt(m message, b bound) (number float64, isKnown bool) {
	if found := c.values(m, b.path); len(found) > 0 {
		return found[0].number(), true
	}
	return b.byDefault, c.lacks(m, b.path) && b.byDefault != noDefault
}

// noDefault is the default of a bound that is not compared unless it is set.
const noDefault = -1

func given(p path) bound { return bound{p, noDefault} }

// ordered says that one number must not be greater than another.
func ordered(low, high bound) fact {
	return compared(low, high, "at least", func(low, high float64) bool { return low <= high })
}

// ascending says that one number must be less than another.
func ascending(low, high bound) fact {
	return compared(low, high, "greater than", func(low, high float64) bool { return low < high })
}

func compared(low, high bound, relation string, holds func(low, high float64) bool) fact {
	return fact{paths: []path{low.path, high.path}, check: func(c *checker, m message) {
		lowNumber, lowIsKnown := c.numberAt(m, low)
		highNumber, highIsKnown := c.numberAt(m, high)
		if !lowIsKnown || !highIsKnown || holds(lowNumber, highNumber) {
			return
		}
		at, help := c.keyAt(m, high.path), ""
		switch {
		case at.Absent:
			at = c.keyAt(m, low.path)
			help = "set " + high.path.String() + " too; its default is less"
		case !c.has(m, low.path):
			help = "set " + low.path.String() + " too; its default is more"
		}
		c.refuse(at, ruleid.InvalidValue, fmt.Sprintf("%s must be %s %s", high.path, relation, low.path), help)
	}}
}

// between says that a number must lie in a range, which includes its ends.
func between(p path, least, most float64) fact {
	return each(p, func(c *checker, v value) {
		if number := v.number(); number < least || number > most {
			message := fmt.Sprintf("%s must be from %g to %g", v.at.Name(), least, most)
			c.refuse(v.at.Value(), ruleid.InvalidValue, message, "")
		}
	})
}

// distinct says that the texts at a path must all differ.
func distinct(p path, noun string) fact {
	return fact{paths: []path{p}, check: func(c *checker, m message) {
		seen := map[string]origin.Place{}
		for _, v := range c.values(m, p) {
			first, isRepeat := seen[v.String()]
			if !isRepeat {
				seen[v.String()] = v.at
			} else if c.known(v.String()) {
				c.refuseRepeat(v.at, first, noun+" "+phrase.Quote(v.String()))
			}
		}
	}}
}

func (c *checker) refuseRepeat(again, first origin.Place, what string) {
	found := c.refuse(again.Value(), ruleid.DuplicateResource, "the "+what+" is defined twice", "remove or rename one")
	relate(found, first.Value(), "the first is here")
}

// among says that the text at a path must be one of some words.
func among(p path, words ...string) fact {
	return each(p, func(c *checker, v value) {
		if c.known(v.String()) && !slices.Contains(words, v.String()) {
			message := fmt.Sprintf("Envoy does not know %s here", phrase.Quote(v.String()))
			c.refuse(v.at.Value(), ruleid.InvalidValue, message, spell.Nearest(v.String(), words).Help(listHelp(words)))
		}
	})
}

func listHelp(words []string) string {
	const maxListed = 8
	return phrase.If(0 < len(words) && len(words) <= maxListed, "use "+phrase.Or(words))
}

// refersTo says that each name at a path must be among those at another.
func refersTo(p, definitions path, noun string) fact {
	return fact{paths: []path{p, definitions}, check: func(c *checker, m message) {
		var names []string
		for _, v := range c.values(m, definitions) {
			names = append(names, v.String())
		}
		defined := c.defines(slices.Values(names))
		for _, v := range c.values(m, p) {
			if c.isWhole(m) {
				c.checkReference(v.String(), v.at, defined, noun)
			}
		}
	}}
}

// definedNames are the names that a reference may have.
type definedNames struct {
	*spell.Dictionary
	has map[string]bool
	// isOpen is set if there may be others.
	isOpen bool
}

func (c *checker) defines(names iter.Seq[string]) *definedNames {
	defined := &definedNames{Dictionary: spell.NewDictionary(names), has: map[string]bool{}}
	for name := range names {
		defined.has[name] = true
		defined.isOpen = defined.isOpen || c.index.HasPlaceholder(name)
	}
	return defined
}

// checkReference reports a name that is not among those that are defined.
func (c *checker) checkReference(name string, at origin.Place, defined *definedNames, noun string) {
	if c.known(name) && !defined.has[name] && !defined.isOpen {
		message := "there is no " + noun + " " + phrase.Quote(name)
		c.refuse(at.Value(), ruleid.UnknownReference, message, defined.Nearest(name).Help("define it, or name another"))
	}
}
