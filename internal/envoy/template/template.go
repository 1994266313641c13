// Package template reads the URI templates of path_match_policy and
// path_rewrite_policy, such as /users/{id}/files/{path=**}.
package template

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/re2"
)

const (
	// pathBytes are the bytes that a literal may hold and a glob may match.
	pathBytes     = `a-zA-Z0-9\-._~%!$&'()+,;:@=*`
	maxVariables  = 5
	maxNameLength = 16
)

var (
	literal        = lazy.Regexp(`^[` + pathBytes + `]+$`)
	rewriteLiteral = lazy.Regexp(`^[` + pathBytes + `/]*$`)
	variableName   = lazy.Regexp(`^[a-zA-Z][a-zA-Z0-9_]*$`)
	// escape leaves * alone, as Envoy does, so one in a literal repeats the byte before it.
	escape = strings.NewReplacer("$", `\$`, "(", `\(`, ")", `\)`, "+", `\+`, ".", `\.`)
)

// Match is a parsed match template.
type Match struct {
	// Regexp matches the same paths, with a group for each variable.
	Regexp    *re2.Regexp
	Variables []string
	// MixesSegments is set if a variable has text before it in its segment, or after it in any but the last.
	MixesSegments bool
}

type matchParser struct {
	Match
	pattern strings.Builder
	// sawDoubleStar is set after **, which no other wildcard may follow.
	sawDoubleStar bool
}

// ParseMatch reads a match template.
func ParseMatch(text string) (*Match, error) {
	if !strings.HasPrefix(text, "/") {
		return nil, errors.New("it must start with /")
	}
	var p matchParser
	for text != "" {
		p.pattern.WriteByte('/')
		text = text[1:]
		if text == "" {
			break
		}
		rest, err := p.segment(text)
		if err != nil {
			return nil, err
		}
		text = rest
	}
	var err error
	p.Regexp, err = re2.Compile(p.pattern.String())
	if err != nil {
		// Envoy loads such a template, and it matches nothing.
		p.Regexp, err = re2.Compile(`[^\x00-\xff]`)
	}
	return &p.Match, err
}

// segment reads up to the next slash that is outside a variable.
func (p *matchParser) segment(text string) (rest string, err error) {
	word, _, isInner := strings.Cut(text, "/")
	brace := strings.IndexByte(word, '{')
	switch {
	case brace < 0 || word[0] == '*':
		rest, err = p.wildcardOrLiteral(text)
		if err == nil && isInner && rest[0] != '/' {
			err = errors.New("text may follow a wildcard only in the last segment")
		}
	case brace > 0 && !strings.Contains(word, "}"):
		err = errors.New("a variable that follows text must end in the same segment")
	case brace > 0:
		p.MixesSegments = true
		_, err = p.literal(word[:brace])
		if err == nil {
			rest, err = p.variable(text[brace+1:])
		}
	default:
		rest, err = p.variable(text[1:])
	}
	if err != nil || rest == "" || rest[0] == '/' {
		return rest, err
	}
	p.MixesSegments = p.MixesSegments || strings.Contains(rest, "/")
	return p.literal(rest)
}

func (p *matchParser) wildcardOrLiteral(text string) (rest string, err error) {
	switch {
	case text[0] != '*':
		return p.literal(text)
	case p.sawDoubleStar:
		return "", errors.New("no wildcard or variable may follow **")
	}
	rest, p.sawDoubleStar = strings.CutPrefix(text, "**")
	if p.sawDoubleStar {
		p.pattern.WriteString(`[` + pathBytes + `/]*`)
		return rest, nil
	}
	p.pattern.WriteString(`[` + pathBytes + `]+`)
	return text[1:], nil
}

func (p *matchParser) literal(text string) (rest string, err error) {
	word, _, _ := strings.Cut(text, "/")
	switch {
	case word == "":
		return "", errors.New("it has an empty segment")
	case !literal().MatchString(word):
		return "", fmt.Errorf("the segment %s has an invalid character, or more than one variable", phrase.Quote(word))
	}
	p.pattern.WriteString(escape.Replace(word))
	return text[len(word):], nil
}

func (p *matchParser) variable(text string) (rest string, err error) {
	inside, rest, closed := strings.Cut(text, "}")
	name, shape, hasShape := strings.Cut(inside, "=")
	switch {
	case !closed:
		return "", errors.New("a { is never closed")
	case !variableName().MatchString(name) || len(name) > maxNameLength:
		return "", badName(name)
	case slices.Contains(p.Variables, name):
		return "", fmt.Errorf("the variable %s is used twice", name)
	case len(p.Variables) == maxVariables:
		return "", fmt.Errorf("it has more than %d variables; write * for those that no rewrite uses", maxVariables)
	case !hasShape:
		shape = "*"
	}
	p.Variables = append(p.Variables, name)
	separator := "("
	for piece := range strings.SplitSeq(shape, "/") {
		p.pattern.WriteString(separator)
		separator = "/"
		if piece == "" {
			return "", fmt.Errorf("the variable %s has an empty segment", name)
		}
		left, err := p.wildcardOrLiteral(piece)
		if err != nil {
			return "", err
		}
		if left != "" {
			return "", fmt.Errorf("in the variable %s, text follows a wildcard", name)
		}
	}
	p.pattern.WriteByte(')')
	return rest, nil
}

func badName(name string) error {
	return fmt.Errorf("%s is not a valid variable name: use up to %d letters, digits and _, starting with a letter",
		phrase.Quote(name), maxNameLength)
}

// Rewrite is a parsed rewrite template. Its text and its variables alternate,
// text first and last.
type Rewrite struct {
	texts     []string
	Variables []string
}

// ParseRewrite reads a rewrite template.
func ParseRewrite(text string) (*Rewrite, error) {
	if !strings.HasPrefix(text, "/") || strings.Contains(text, "//") {
		return nil, errors.New("it must start with / and must not contain //")
	}
	var r Rewrite
	for {
		before, rest, opened := strings.Cut(text, "{")
		if !rewriteLiteral().MatchString(before) {
			return nil, fmt.Errorf("%s has an invalid character", phrase.Quote(before))
		}
		r.texts = append(r.texts, before)
		if !opened {
			return &r, nil
		}
		name, after, closed := strings.Cut(rest, "}")
		if !closed {
			return nil, errors.New("a { is never closed")
		}
		if !variableName().MatchString(name) {
			return nil, badName(name)
		}
		r.Variables = append(r.Variables, name)
		text = after
	}
}

// Apply rewrites a path. One that m does not match stays as it is.
func (r *Rewrite) Apply(m *Match, path string) string {
	captures := m.Regexp.Captures(path)
	if captures == nil {
		return path
	}
	var out strings.Builder
	out.WriteString(r.texts[0])
	for i, name := range r.Variables {
		if group := slices.Index(m.Variables, name); group >= 0 {
			out.WriteString(captures[group])
		}
		out.WriteString(r.texts[i+1])
	}
	return out.String()
}
