package upgrade

import (
	"fmt"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// filterConfigs moves a level's per-filter configs to their v3 types and names.
func (u *upgrader) filterConfigs(n *source.Node) {
	var configs []source.Node
	for _, config := range n.Take("per_filter_config").Members() {
		if e, ok := extension.Named(config.Key); ok && e.V2 != "" {
			configs = append(configs, u.fromStruct(&config, e))
			continue
		}
		message := fmt.Sprintf("the type of the config for %q is not known, and v3 needs it", config.Key)
		u.lose(&config, message, `write it under typed_per_filter_config, with its "@type"`)
	}
	for _, config := range n.Take("typed_per_filter_config").Members() {
		configs = append(configs, u.fromAny(&config))
	}
	for _, config := range configs {
		name := extension.CurrentName(config.Key)
		if name != config.Key {
			u.Note(&config, fmt.Sprintf("the key %s becomes %s", config.Key, name),
				"the filter must have that name in the listener, or the config is unused")
		}
		n.Ensure("typed_per_filter_config", source.Map).Set(config.As(name))
	}
}

func (u *upgrader) retryPlugin(n *source.Node) {
	if config := n.Member("typed_config"); config != nil {
		*config = u.fromAny(config)
		return
	}
	config := n.NewMap("typed_config")
	if written := n.Take("config"); written != nil {
		config = written.As("typed_config")
	}
	// One that stays without a type is reported by the rule for extensions.
	if e, ok := extension.Named(n.Member("name").Str()); ok && e.V2 != "" {
		n.Set(u.fromStruct(&config, e))
	}
}

// fromAny moves a typed config of a v2 type to its v3 type.
func (u *upgrader) fromAny(config *source.Node) source.Node {
	// A TypedStruct has the type and the fields under keys of its own.
	e, ok := extension.WithV2Type(config.Member("type_url").Str())
	if value := config.Member("value"); ok && value != nil {
		fields := value.As(config.Key)
		return u.fromStruct(&fields, e)
	}
	e, ok = extension.WithV2Type(config.Member("@type").Str())
	if !ok {
		return *config
	}
	config.Take("@type")
	return u.retype(config, e)
}

// fromStruct reads a config whose type was implied by its name.
func (u *upgrader) fromStruct(config *source.Node, e extension.Extension) source.Node {
	u.dropRemovedFields(config, e)
	kind := types.Find(e.V2)
	m := kind.New().Interface()
	index, found := decode.Message(source.Doc{File: u.File, Root: config}, m, nil)
	for _, finding := range found {
		finding.Subject = nil
		u.Table.Diagnostics = append(u.Table.Diagnostics, finding)
	}
	body := encode.Encoder{Index: index}.Tree(m)
	u.Walk(&body, kind.Descriptor(), u.steps)
	body.Key = config.Key
	return u.retype(&body, e)
}

func (u *upgrader) retype(body *source.Node, e extension.Extension) source.Node {
	u.dropRemovedFields(body, e)
	if e.Name == extension.DynamicForwardProxy {
		renameHostRewrites(body)
	}
	return body.NewAny(body.Key, e.V3, body.Children...)
}

// dropRemovedFields rewrites the fields that a config has lost, in either era's spelling.
func (u *upgrader) dropRemovedFields(config *source.Node, e extension.Extension) {
	switch e.Name {
	case extension.Buffer:
		u.buffer(config)
	case extension.Fault:
		fault(config)
	}
}

func (u *upgrader) buffer(config *source.Node) {
	for _, key := range []string{"max_request_time", "maxRequestTime"} {
		if limit := config.Member("buffer").Take(key); limit != nil {
			u.Change(limit, ir.Warning, "the buffer filter no longer has a time limit, so this is left out",
				"set request_timeout on the connection manager")
		}
	}
}

func fault(config *source.Node) {
	// There was only ever one type of delay.
	config.Member("delay").Take("type")
	for _, kind := range []*source.Node{config.Member("delay"), config.Member("abort")} {
		if percent := kind.Take("percent"); percent != nil {
			kind.Set(rewrite.Nest(percent.As("numerator"), "percentage"))
		}
	}
}
