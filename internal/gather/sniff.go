package gather

import (
	"bytes"
	"slices"
)

// The tests here spare most files the parser.

func mayHoldResources(data []byte) bool {
	return mentions(data, "resources") && mentions(data, "type.googleapis.com/envoy.")
}

// mayEmbedResources is for a ConfigMap, whose keys a path can lead to only once it is open.
func mayEmbedResources(data []byte) bool { return mentions(data, "onfigMap") && mayHoldResources(data) }

func mayNameFiles(data []byte) bool {
	return mentions(data, "path") && mentions(data, "ds_config", "dsConfig", "onfig_source", "onfigSource")
}

func mayHoldAttributeRoutes(data []byte) bool { return mentions(data, "routeGroup") }

// mentions reports whether a text, even in UTF-16, has one of some ASCII words.
func mentions(data []byte, words ...string) bool {
	const searchedForZeros = 16
	if bytes.IndexByte(data[:min(len(data), searchedForZeros)], 0) >= 0 {
		data = bytes.ReplaceAll(data, []byte{0}, nil)
	}
	return slices.ContainsFunc(words, func(word string) bool { return bytes.Contains(data, []byte(word)) })
}
