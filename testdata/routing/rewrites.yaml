# A connection manager, and after "#> " the requests to send through it.
codec_type: AUTO
merge_slashes: true
path_with_escaped_slashes_action: UNESCAPE_AND_REDIRECT
upgrade_configs: [{upgrade_type: CONNECT}]
route_config:
  ignore_path_parameters_in_path_matching: true
  virtual_hosts:
  - name: secure
    domains: ["secure.test:443"]
    require_tls: ALL
  - name: rest
    domains: ["*"]
    request_mirror_policies: [{cluster: m1}]
    routes:
    # A command without a value is "-" in a host, and nothing in a path.
    #> GET a.test/format?q=1
    - {name: format, match: {prefix: /format}, route: {cluster: a, host_rewrite: "%REQ(x-a)%.up", path_rewrite: "%REQ(x-a)%"}}
    # A path that matches only without its parameters is not rewritten.
    #> GET a.test/a;x/b
    #> GET a.test/a/b;x
    - {name: parameters, match: {prefix: /a/}, route: {cluster: a, prefix_rewrite: /n/}}
    # In a redirect, path_rewrite behaves as path_redirect, and leaves the request alone.
    #> GET a.test/moved?q=1
    - name: moved
      match: {prefix: /moved}
      redirect: {path_rewrite: "/n?z=1", strip_query: true}
      response_headers_to_add: [{header: {key: x-a, value: "%REQ(:path)%"}}]
    # CONNECT is not mirrored, cannot be given a path, is not gRPC, and is redirected without a location.
    #> CONNECT a.test:443
    #> CONNECT b.test:443
    #> {"method": "CONNECT", "host": "a.test:443", "headers": {"content-type": "application/grpc"}}
    #> CONNECT secure.test:443
    - {name: grpc, match: {connect_matcher: {}, grpc: {}}, route: {cluster: b}}
    - {name: tunnel, match: {connect_matcher: {}, headers: [{name: ":authority", string_match: {prefix: a.}}]}, route: {cluster: a}}
    - {name: rewritten, match: {connect_matcher: {}}, route: {cluster: a, prefix_rewrite: /}}
    # Merging leaves a path of slashes alone. gRPC is refused where others are redirected.
    #> GET a.test//
    #> GET a.test/x//y/
    #> GET a.test/x%2Fy
    #> {"method": "POST", "host": "a.test", "path": "/x%2Fy", "headers": {"content-type": "application/grpc"}}
    #> {"host": "a.test", "path": "/", "headers": {"x-forwarded-proto": ""}}
    - {name: rest, match: {prefix: /}, route: {cluster: c}}
