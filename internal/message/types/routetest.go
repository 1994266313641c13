package types

import (
	"slices"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

// RouteTest returns a message of router_check_tool's schema: "Validation" for a
// test file, or "ValidationResult" for what its -o flag writes.
func RouteTest(name protoreflect.Name) protoreflect.MessageType {
	return dynamicpb.NewMessageType(routeTestFile().Messages().ByName(name))
}

var routeTestFile = sync.OnceValue(func() protoreflect.FileDescriptor {
	file := newFile("envoy.RouterCheckToolSchema",
		"envoy/config/core/v3/base.proto",
		"envoy/config/route/v3/route_components.proto",
		"envoy/extensions/filters/http/set_metadata/v3/set_metadata.proto",
		"google/protobuf/wrappers.proto",
	)
	file.MessageType = slices.Concat(testMessages(), resultMessages())
	return link(file)
})

const (
	checkTool     = "envoy.RouterCheckToolSchema."
	headerValues  = "[]envoy.config.core.v3.HeaderValue"
	headerMatcher = "envoy.config.route.v3.HeaderMatcher"
)

// assertedStrings are the first fields of ValidationAssert, in order. ValidationFailure
// starts with an expected and an actual value for each.
var assertedStrings = []string{
	"cluster_name", "virtual_cluster_name", "virtual_host_name",
	"host_rewrite", "path_rewrite", "path_redirect",
}

func testMessages() []*descriptorpb.DescriptorProto {
	var asserts []field
	for i, name := range assertedStrings {
		asserts = append(asserts, optional(int32(i+1), name, stringValue))
	}
	asserts = append(asserts,
		optional(9, "request_header_fields", headerValues),
		optional(10, "response_header_fields", headerValues),
		optional(11, "request_header_matches", "[]"+headerMatcher),
		optional(12, "response_header_matches", "[]"+headerMatcher),
		optional(13, "code_redirect", uint32Value),
	)
	return []*descriptorpb.DescriptorProto{
		message("Validation", required(1, "tests", "[]"+checkTool+"ValidationItem")),
		message("ValidationItem",
			required(1, "test_name", "string"),
			required(2, "input", checkTool+"ValidationInput"),
			required(3, "validate", checkTool+"ValidationAssert"),
		),
		message("ValidationInput",
			required(1, "authority", "string"),
			required(2, "path", "string"),
			field{number: 4, name: "method", kind: "string", least: 3},
			optional(5, "random_value", "uint64"),
			optional(6, "ssl", "bool"),
			optional(7, "internal", "bool"),
			optional(9, "runtime", "string"),
			optional(10, "additional_request_headers", headerValues),
			optional(11, "additional_response_headers", headerValues),
			optional(12, "dynamic_metadata", "[]envoy.extensions.filters.http.set_metadata.v3.Metadata"),
		),
		message("ValidationAssert", asserts...),
	}
}

func resultMessages() []*descriptorpb.DescriptorProto {
	var failures []field
	for i, name := range assertedStrings {
		failures = append(failures,
			optional(int32(2*i+1), "expected_"+name, stringValue),
			optional(int32(2*i+2), "actual_"+name, stringValue),
		)
	}
	return []*descriptorpb.DescriptorProto{
		message("ValidationResult", optional(1, "test_results", "[]"+checkTool+"ValidationItemResult")),
		message("ValidationItemResult",
			optional(1, "test_name", "string"),
			optional(2, "test_passed", "bool"),
			optional(3, "failure", checkTool+"ValidationFailure"),
		),
		message("ValidationFailure", slices.Concat(otherFailures, failures)...),
		message("HeaderMatchFailure",
			optional(1, "header_matcher", headerMatcher),
			optional(2, "actual_header_value", stringValue),
		),
	}
}

var otherFailures = []field{
	optional(13, "expected_code_redirect", uint32Value),
	optional(14, "actual_code_redirect", uint32Value),
	optional(15, "request_header_match_failures", "[]"+checkTool+"HeaderMatchFailure"),
	optional(16, "response_header_match_failures", "[]"+checkTool+"HeaderMatchFailure"),
}
