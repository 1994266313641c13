package lint

import (
	"fmt"
	"slices"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var notInRelease = declare(Rule{
	ID:       ruleid.NotInRelease,
	Severity: ir.Error,
	Summary:  "The release of Envoy that is named lacks a field, a type or a command.",
	Explanation: `The release comes from --envoy-version, from envoy_version in .routec.yaml, or from a config
		dump. routec knows in which release each field, enum value and type came from 1.20 on, and each format
		command from 1.36 on. In a dump it is a warning. The examples are for Envoy 1.36.`,
	Bad:      matching("prefix: /, cookies: [{name: plan, string_match: {exact: gold}}]"),
	Good:     matching("prefix: /, headers: [{name: cookie, string_match: {contains: plan=gold}}]"),
	anywhere: true,
	run:      checkRelease,
})

func checkRelease(p *pass) {
	if p.Release().HasWholeAPI() || p.Index == nil {
		return
	}
	// isLacking marks the messages that are reported, or are inside something that is.
	isLacking := map[*origin.Record]bool{}
	for _, r := range p.Index.Records {
		isLacking[r] = r.Parent != nil && (isLacking[r.Parent] || !p.hasFieldOf(r) || p.lacksType(r))
		if !isLacking[r] {
			p.checkFieldReleases(r)
			p.checkOnceNeeded(r)
		}
	}
	p.checkOlderDemands()
	p.checkEagerSecrets()
}

func descriptorOf(r *origin.Record) protoreflect.MessageDescriptor {
	return r.Msg.ProtoReflect().Descriptor()
}

// hasFieldOf reports whether the release has the field that holds a message.
func (p *pass) hasFieldOf(r *origin.Record) bool {
	f := plan.Of(descriptorOf(r.Parent)).ByKey[r.Field]
	return f == nil || p.Release().Knows(f.Desc.FullName())
}

// lacksType reports the content of a typed config if the release lacks its type.
func (p *pass) lacksType(r *origin.Record) bool {
	name := descriptorOf(r).FullName()
	if r.Parent.Payload != r || p.Release().Knows(name) {
		return false
	}
	at := r.Parent.TypePlace()
	// Only a TypedStruct can be read without its type, and then passed over.
	if url := r.Parent.At().Field("type_url"); !url.Absent {
		at = url.Value()
		if isOptional(r) {
			return true
		}
	}
	p.reportLacking(at, "type "+string(name), release.FirstWith(name))
	return true
}

// isOptional reports whether an extension, or one that holds it, has is_optional.
func isOptional(r *origin.Record) bool {
	return r != nil && (r.Node.Get("is_optional").True() || isOptional(r.Parent))
}

// checkFieldReleases goes by the text, since Envoy refuses a field that it lacks even with its default value.
func (p *pass) checkFieldReleases(r *origin.Record) {
	fields := plan.Of(descriptorOf(r)).ByKey
	for i := range r.Node.Members() {
		member := &r.Node.Children[i]
		f := fields[member.Key]
		switch {
		case f == nil:
		case !p.Release().Knows(f.Desc.FullName()):
			at := r.At().To(member).Key()
			p.reportLacking(at, "field "+at.Name()+" here", release.FirstWith(f.Desc.FullName()))
		case f.Elem.Enum() != nil:
			p.checkValueReleases(r.At().To(member), f.Elem.Enum())
		}
	}
}

// checkOnceNeeded reports the fields without a value that the release still needs one for.
func (p *pass) checkOnceNeeded(r *origin.Record) {
	if r.Damaged || r.Inert {
		return
	}
	for _, f := range plan.Of(descriptorOf(r)).Fields {
		if until, isNeeded := p.Release().Needs(f.Desc.FullName()); isNeeded && !r.Msg.ProtoReflect().Has(f.Desc) {
			message := fmt.Sprintf("Envoy %s needs %s, and not empty or 0; the first release that does not is %s",
				p.Release(), f.Name, until.AsFirst())
			p.report(r.At().Field(f.Name), message, "")
		}
	}
}

// checkValueReleases checks the names in a field of an enum. Envoy takes a number that it does not know.
func (p *pass) checkValueReleases(field origin.Place, enum protoreflect.EnumDescriptor) {
	field.Node.Walk(func(n *source.Node) bool {
		value := enum.Values().ByName(protoreflect.Name(strings.ToUpper(n.Text)))
		if value != nil && !p.Release().Knows(release.ValueName(value)) {
			what := fmt.Sprintf("value %s for %s", value.Name(), field.Name())
			p.reportLacking(field.To(n).Value(), what, release.FirstWith(release.ValueName(value)))
		}
		return true
	})
}

func (p *pass) reportLacking(at origin.Place, what string, first release.Release) {
	message := fmt.Sprintf("Envoy %s has no %s; the first release with it is %s", p.Release(), what, first.AsFirst())
	p.report(at, message, "").isOfText = true
}

// checkCommandReleases reports the first part of a format string that the release does not take.
func (p *pass) checkCommandReleases(parts []format.Part, at origin.Place) {
	if p.Release().HasWholeAPI() {
		return
	}
	for _, part := range parts {
		if first := part.FirstRelease(); part.Command != "" && p.Release().Before(first) {
			message := fmt.Sprintf("Envoy %s does not take %s; the first release that does is %s",
				p.Release(), part.Text, first.AsFirst())
			p.report(at.Value(), message, "").as(notInRelease)
			return
		}
	}
}

// checkOlderDemands reports what a release needed written out, or did not read yet.
func (p *pass) checkOlderDemands() {
	for regex, r := range origin.Each[*matcherv3.RegexMatcher](p.Index) {
		// The older dialects get the field as they are converted.
		if regex.GetEngineType() == nil && !r.Damaged && !p.IsOn(release.RegexEngineIsOptional) {
			message := fmt.Sprintf("Envoy %s needs google_re2 in a regex; the first release that does not is %s",
				p.Release(), release.RegexEngineIsOptional.Since.AsFirst())
			p.report(r.At().Key(), message, "add google_re2: {}")
		}
	}
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		appends := option.GetAppendAction() == corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD
		if !appends && !p.IsOn(release.AppendActionWorks) {
			message := fmt.Sprintf("Envoy %s ignores append_action, and appends; the first release that reads it is %s",
				p.Release(), release.AppendActionWorks.Since.AsFirst())
			p.report(r.At().Field("append_action"), message, "to overwrite, write append: false").as(ignoredField)
		}
	}
}

// checkEagerSecrets reports the secrets that a table gets by ADS, in an Envoy that has none and asks at once.
func (p *pass) checkEagerSecrets() {
	lacksADS := func(e *resource.Entrance) bool {
		b := e.Server.Bootstrap
		return b != nil && b.At().Node.Get("dynamic_resources", "ads_config") == nil
	}
	if p.IsOn(release.RouteSecretsAreLazy) || !slices.ContainsFunc(p.entrances(), lacksADS) {
		return
	}
	for secret, r := range origin.Each[*tlsv3.SdsSecretConfig](p.Index) {
		if secret.GetSdsConfig().GetAds() != nil && !r.Inert && r.IsInside("envoy.config.route.") {
			message := fmt.Sprintf("Envoy %s asks ADS for this secret at once, and has no ads_config", p.Release())
			p.report(r.At().Field("sds_config", "ads").Key(), message, "add it under dynamic_resources")
		}
	}
}

// withoutChange names the Envoy for a message, which lacks a behaviour by its release or by its runtime.
func (p *pass) withoutChange(change *release.Change) string {
	if p.Release().Has(change) {
		return "with " + change.Guard + " off, Envoy"
	}
	return "Envoy " + p.Release().String()
}
