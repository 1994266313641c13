package source

import (
	"strings"

	"github.com/routec/routec/internal/base/lazy"
)

var (
	// blockOpener matches a line that opens a literal block, and captures what stands before its key.
	blockOpener = lazy.Regexp(`^([ -]*)["']?\w[\w.-]*["']?: *\|[-+]? *(#.*)?\s*$`)
	// lineAction matches a line that starts with a template's action, and so may be any number of lines.
	lineAction = lazy.Regexp(`^\s*(\{\{|\{%|<%|%\{|\$[{(A-Z_])`)
	// controlLine matches a line with one action, which writes nothing itself.
	controlLine = lazy.Regexp(`^\s*(\{\{|\{%|<%|%\{)[-~ ]*(end\w*|else|elif|if|with|range|for)\b[^{}<>]*[}>]+\s*$`)
)

// ParseBlocks reads what it can of a template that cannot be parsed: each literal block that
// rendering changes only inside its values. A document is a map with one block, under its key.
// rest is the text around them.
func (f *File) ParseBlocks() (parsed Parsed, rest string) {
	var around strings.Builder
	for start := 0; start < len(f.Text); {
		text := f.Text[start:]
		key, length, isPlain := blockAt(text)
		docs := f.parseBlock(Span{int32(start + key), int32(start + length)}, isPlain)
		if len(docs) == 0 {
			around.WriteString(text[:length])
		}
		parsed.Docs = append(parsed.Docs, docs...)
		start += length
	}
	return parsed, around.String()
}

// blockAt measures the literal block that a text starts with, and says where its key is. isPlain is
// false if an action may add or remove lines of it. Of any other text it measures the first line.
func blockAt(text string) (key, length int, isPlain bool) {
	header, body, _ := strings.Cut(text, "\n")
	length = min(len(header)+1, len(text))
	if !strings.Contains(header, "|") || !blockOpener().MatchString(header) {
		return 0, length, false
	}
	key = len(blockOpener().FindStringSubmatch(header)[1])
	isPlain = true
	isAfterAction := false
	end := length
	for line := range strings.Lines(body) {
		end += len(line)
		switch {
		case strings.TrimSpace(line) == "":
			continue
		case lineAction().MatchString(line):
			isPlain = isPlain && controlLine().MatchString(line)
			isAfterAction = true
		case len(line)-len(strings.TrimLeft(line, " ")) <= key:
			return key, length, isPlain
		default:
			isPlain = isPlain && !isAfterAction
			length = end
		}
	}
	return key, length, isPlain
}

func (f *File) parseBlock(s Span, isPlain bool) []Doc {
	if !isPlain {
		return nil
	}
	r, err := withinLimits(input{text: f.Raw(s), literal: f.Literal}, parseYAML)
	if err != nil || r.overlooked != nil {
		return nil
	}
	r.move(func(inner Span) Span { return Span{inner.Start + s.Start, inner.End + s.Start} })
	return f.adopt(r).Docs
}
