package container

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
)

// place is how far a path of Envoy Gateway's has led.
type place struct {
	target
	// mayBeNew is set for the path of an operation that makes what is missing on its way.
	mayBeNew bool
	// isRelative is set after a JSONPath, from which a pointer goes on with or without a slash.
	isRelative      bool
	isInTypedConfig bool

	// The path has ended if its type is unknown, or if it has a fault.
	isUnknown bool
	fault     *complaint
	// risk is what makes the path fail on some resources.
	risk *complaint
}

type complaint struct{ message, help string }

func (p place) hasEnded() bool { return p.isUnknown || p.fault != nil }

func (p place) fail(help, format string, args ...any) place {
	p.fault = &complaint{fmt.Sprintf(format, args...), help}
	return p
}

func (p place) unknown() place {
	p.isUnknown = true
	return p
}

// jsonPathStep matches the next step of a JSONPath: a name after one or two dots, or a selector in brackets.
var jsonPathStep = lazy.Regexp(`^(?:(\.{0,2})(\w+)|\.?\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\.\*)`)

func (p place) alongJSONPath(path string) place {
	if path == "$" {
		return p.fail(`use path: ""`, "it does not take $ alone")
	}
	for rest := strings.TrimPrefix(path, "$"); rest != "" && !p.hasEnded(); {
		step := jsonPathStep().FindStringSubmatch(rest)
		switch {
		case step == nil:
			return p.unknown()
		case step[1] == "..":
			p = p.descend(step[2])
		case step[2] != "" && !p.isList():
			p = p.member(step[2])
		case p.isCollection():
			p = p.item("*")
		default:
			return p.unknown()
		}
		rest = rest[len(step[0]):]
	}
	return p
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

func (p place) alongPointer(pointer string) place {
	if pointer == "" {
		return p
	}
	rest, hasSlash := strings.CutPrefix(pointer, "/")
	if !hasSlash && !p.isRelative {
		return p.fail("write /"+pointer, "it does not start with /")
	}
	steps := strings.Split(rest, "/")
	for i, step := range steps {
		switch {
		case p.hasEnded():
		case p.isList():
			p = p.index(step, i == len(steps)-1)
		default:
			p = p.member(pointerEscapes.Replace(step))
		}
	}
	return p
}

func (p place) item(key string) place {
	p.isItem = true
	p.key = key
	return p
}

// index goes to an item of a list. A - stands for a new one at its end.
func (p place) index(step string, isLast bool) place {
	_, err := strconv.Atoi(step)
	switch {
	case step == "-" && (!isLast || !p.mayBeNew):
		return p.fail("write the item's position, or -1 for the last", "- is the end of a list, and not an item")
	case step != "-" && err != nil:
		return p.fail("write the item's position, or use jsonPath", "%s is a list, and %s is no position",
			p.field.Name(), phrase.Quote(step))
	// A list that is made on the way has no item to go into.
	case p.risk != nil && !isLast:
		return p.fail(p.risk.help, "its JSON has only snake_case names")
	}
	return p.item(step)
}

// member goes to an entry of a map, or to a field.
func (p place) member(name string) place {
	if p.isCollection() {
		return p.item(name)
	}
	p.isInTypedConfig = p.isInTypedConfig || p.shape() == plan.Typed
	for _, message := range p.messages() {
		if field := types.Field(message, name); field != nil {
			return p.enter(target{holder: message, field: field}, name)
		}
	}
	return p.noField(name)
}

// descend goes to a field at any depth.
func (p place) descend(name string) place {
	found, isKnown := p.search(name)
	if !isKnown {
		return p.unknown()
	}
	p.isInTypedConfig = p.isInTypedConfig || !strings.HasPrefix(string(found.holder.FullName()), "envoy.config.")
	return p.enter(found, name)
}

// alwaysSet are the fields that Envoy Gateway sets wherever they can be.
var alwaysSet = []protoreflect.Name{
	"virtual_hosts", "default_filter_chain", "filter_chains", "typed_config", "http_filters", "connect_timeout",
}

// enter goes to a field that a path spells in some way. A camelCase name finds nothing in the JSON.
// It can be added, but is then a second key if the field is set.
func (p place) enter(field target, spelling string) place {
	p.target = field
	name := field.field.Name()
	switch {
	case spelling == string(name):
	case !p.mayBeNew || slices.Contains(alwaysSet, name):
		return p.fail("write "+string(name), "its JSON has only snake_case names")
	case p.risk == nil:
		p.risk = &complaint{"Envoy Gateway refuses " + spelling + " once the field is set", "write " + string(name)}
	}
	return p
}

// noField ends a path at a name that no known type has there.
func (p place) noField(name string) place {
	messages := p.messages()
	var names []string
	for _, message := range messages {
		names = append(names, plan.Of(message).Names...)
	}
	guess := spell.Suggest(name, names)
	switch p.shape() {
	case plan.FreeForm:
		return p.unknown()
	case plan.Typed:
		// The config may be of another type than the usual ones.
		if !guess.Sure {
			return p.unknown()
		}
		return p.fail(guess.Help(""), "%s has no field %s", p.field.Name(), phrase.Quote(name))
	case plan.Object:
		return p.fail(guess.Help(""), "%s has no field %s", messages[0].Name(), phrase.Quote(name))
	}
	return p.fail("end the path there", "%s has no parts", p.field.Name())
}

// shape returns that of the value at the place.
func (t target) shape() plan.Shape {
	if t.field == nil {
		return plan.Object
	}
	return plan.Of(t.holder).ByKey[string(t.field.Name())].Shape
}
