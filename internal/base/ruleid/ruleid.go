// Package ruleid names the rules that readers report. The readers cannot
// import package lint, where each of these is declared and documented.
package ruleid

import (
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
)

// The rules that are checked while a file is read.
const (
	RetiredField    = "retired-field"
	DeprecatedField = "deprecated-field"
	Syntax          = "syntax"
	NoTable         = "no-table"
	FileFormat      = "file-format"
	Encoding        = "encoding"
	MergeKey        = "merge-key"
	DuplicateKey    = "duplicate-key"
	UnknownField    = "unknown-field"
	WrongType       = "wrong-type"
	MissingField    = "missing-field"
	ExactlyOneOf    = "exactly-one-of"
	InvalidValue    = "invalid-value"
	UncheckedValue  = "unchecked-value"
	InvalidRegex    = "invalid-regex"
	FormatString    = "format-string"
	WeightTotal     = "weight-total"
	DuplicateName   = "duplicate-name"
	IgnoredField    = "ignored-field"
	DeadDomain      = "dead-domain"
	LooseSpelling   = "loose-spelling"
	OpenCORS        = "open-cors"
	UnknownType     = "unknown-type"
	LegacyDialect   = "legacy-dialect"
	NoV3Form        = "no-v3-form"
	BehaviourChange = "behaviour-change"
	Lookalike       = "lookalike-character"
	UnreadText      = "unread-text"
	AssumedRelease  = "assumed-release"
	BadSuppression  = "bad-suppression"
	MissingCluster  = "missing-cluster"
	RedirectLoop    = "redirect-loop"
	Unreachable     = "unreachable-route"
	UnknownTable    = "unknown-table"
	MissingTable    = "missing-table"
	XDSFile         = "xds-file"
	NoResources     = "no-resources"
	UnlinkedFile    = "unlinked-file"
	RejectedUpdate  = "rejected-update"
	AlreadyLoaded   = "already-loaded"
	InvalidPatch    = "invalid-patch"
	IgnoredPatch    = "ignored-patch"
)

// The rules that are checked as Envoy's loader would.
const (
	ExtensionType     = "extension-type"
	FilterConfig      = "filter-config"
	FilterOrder       = "filter-order"
	InvalidAddress    = "invalid-address"
	ClusterType       = "cluster-type"
	DuplicateResource = "duplicate-resource"
	IgnoredResource   = "ignored-resource"
	UnknownCluster    = "unknown-cluster"
	UnknownReference  = "unknown-reference"
	DeadChain         = "dead-chain"
	WrongProtocol     = "wrong-protocol"
	FailsAtStart      = "fails-at-start"
	RegexTooLarge     = "regex-too-large"
	NotInRelease      = "not-in-release"
)

// Unknown words the complaint about an ID that is none of those known.
func Unknown(id string, known []string) (message, help string) {
	return "there is no rule " + phrase.Quote(id), spell.Suggest(id, known).Help("routec rules lists them")
}
