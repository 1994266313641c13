package types

import (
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
	const (
		own           = "envoy.RouterCheckToolSchema."
		headers       = "[]envoy.config.core.v3.HeaderValue"
		headerMatcher = "envoy.config.route.v3.HeaderMatcher"
	)
	asserts := []field{
		{9, "request_header_fields", headers, 0}, {10, "response_header_fields", headers, 0},
		{11, "request_header_matches", "[]" + headerMatcher, 0}, {12, "response_header_matches", "[]" + headerMatcher, 0},
		{13, "code_redirect", uint32Value, 0},
	}
	failures := []field{
		{13, "expected_code_redirect", uint32Value, 0}, {14, "actual_code_redirect", uint32Value, 0},
		{15, "request_header_match_failures", "[]" + own + "HeaderMatchFailure", 0},
		{16, "response_header_match_failures", "[]" + own + "HeaderMatchFailure", 0},
	}
	var texts []field
	for i, name := range []string{"cluster_name", "virtual_cluster_name", "virtual_host_name", "host_rewrite", "path_rewrite", "path_redirect"} {
		n := int32(i)
		texts = append(texts, field{n + 1, name, stringValue, 0})
		failures = append(failures, field{2*n + 1, "expected_" + name, stringValue, 0}, field{2*n + 2, "actual_" + name, stringValue, 0})
	}
	return link(&descriptorpb.FileDescriptorProto{
		Name: new("routec/route_test.proto"), Package: new("envoy.RouterCheckToolSchema"), Syntax: new("proto3"),
		Dependency: []string{
			"envoy/config/core/v3/base.proto", "envoy/config/route/v3/route_components.proto",
			"envoy/extensions/filters/http/set_metadata/v3/set_metadata.proto", "google/protobuf/wrappers.proto",
		},
		MessageType: []*descriptorpb.DescriptorProto{
			message("Validation", field{1, "tests", "[]" + own + "ValidationItem", 1}),
			message("ValidationItem", field{1, "test_name", "string", 1},
				field{2, "input", own + "ValidationInput", 1}, field{3, "validate", own + "ValidationAssert", 1}),
			message("ValidationInput", field{1, "authority", "string", 1}, field{2, "path", "string", 1}, field{4, "method", "string", 3},
				field{5, "random_value", "uint64", 0}, field{6, "ssl", "bool", 0}, field{7, "internal", "bool", 0}, field{9, "runtime", "string", 0},
				field{10, "additional_request_headers", headers, 0}, field{11, "additional_response_headers", headers, 0},
				field{12, "dynamic_metadata", "[]envoy.extensions.filters.http.set_metadata.v3.Metadata", 0}),
			message("ValidationAssert", append(texts, asserts...)...),
			message("ValidationResult", field{1, "test_results", "[]" + own + "ValidationItemResult", 0}),
			message("ValidationItemResult", field{1, "test_name", "string", 0}, field{2, "test_passed", "bool", 0},
				field{3, "failure", own + "ValidationFailure", 0}),
			message("ValidationFailure", failures...),
			message("HeaderMatchFailure", field{1, "header_matcher", headerMatcher, 0}, field{2, "actual_header_value", stringValue, 0}),
		},
	})
})
