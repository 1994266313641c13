package secret

import (
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/syntax/source"
)

// A key in a script can take any form, so no script is shown.

// Script stands for one in output.
const Script = "(a script)"

// scriptKeys are the keys that hold code: Lua's, and a Wasm module's.
var scriptKeys = []string{"inline_code", "source_code", "source_codes", "default_source_code", "code"}

// scripts notes the code at and below a member whose key holds some.
func (f *finder) scripts(member *source.Node) {
	eachScalar(member, func(n *source.Node) {
		// A script may be written where its data source belongs, and "code" has other meanings too.
		isInline := strings.HasPrefix(n.Key, "inline") || n == member && n.Key != "code"
		if isInline && n.Text != "" {
			f.hits = append(f.hits, hit{node: n, isScript: true})
		}
	})
}

// scriptSpan leaves out the header of a block, which stands on the line of its key.
func scriptSpan(file *source.File, n *source.Node) source.Span {
	span := n.Span
	if raw := file.Raw(span); strings.HasPrefix(raw, "|") || strings.HasPrefix(raw, ">") {
		span.Start += int32(max(strings.IndexAny(raw, "\r\n"), 0))
	}
	return span
}

// Envoy's reason for a rejection may quote the resource, unredacted. Lua names a script by its first
// line and quotes the word at fault, and a broken constraint comes with the whole message.
var (
	scriptName    = lazy.Regexp(`(?s)\[string ".*?"\](:\d+:)`)
	quotedString  = lazy.Regexp(`(?s) near '["'\[].*`)
	quotedMessage = lazy.Regexp(`(?s)(Proto constraint validation failed \(.*?\)): .*`)
)

// WithoutQuotes returns such a reason without what it quotes.
func WithoutQuotes(reason string) string {
	reason = quotedMessage().ReplaceAllString(reason, "$1")
	if !scriptName().MatchString(reason) {
		return reason
	}
	reason = scriptName().ReplaceAllString(reason, Script+"$1")
	return quotedString().ReplaceAllString(reason, " near a string")
}

// rejection keeps findings from showing the text of such a reason in a config dump.
func (f *finder) rejection(state *source.Node) {
	if details := state.Get("details"); WithoutQuotes(details.Str()) != details.Str() {
		f.hits = append(f.hits, hit{node: details, isScript: true})
	}
}
