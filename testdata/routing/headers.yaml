codec_type: AUTO
route_config:
  virtual_hosts:
  - name: all
    domains: ["*"]
    virtual_clusters: [{name: posts, headers: [{name: ":method", string_match: {exact: POST}}]}]
    routes:
    # A malformed referer is dropped before routing.
    #> {"host": "a.test", "path": "/", "headers": {"referer": "https://a.test/#top"}}
    #> {"host": "a.test", "path": "/", "headers": {"referer": "https://a.test/?q=1"}}
    - {name: referer, match: {prefix: /, headers: [{name: referer}]}, route: {cluster: b}}
    # %PATH% is the path before the rewrite. The two query commands decode differently.
    #> GET a.test/formats/x?q=%22%41%z%C3%A9b
    - name: formats
      match: {prefix: /formats/}
      route: {cluster: a, prefix_rewrite: /}
      request_headers_to_add: [{header: {key: x-early, value: "%PATH(NQ:ORIG)%"}}]
      response_headers_to_add:
      - header: {key: x-path, value: "%PATH% %PATH(NQ:PATH)%"}
      - header: {key: x-query, value: "%QUERY_PARAM(q)% %QUERY_PARAMS(DECODED)%"}
      - header: {key: x-virtual, value: "<%VIRTUAL_CLUSTER_NAME%>"}
      # A request holds this header once, and a response need not.
      - header: {key: user-agent, value: a}
      - {header: {key: user-agent, value: ""}, keep_empty_value: true}
    #> GET a.test/json
    - name: json
      match: {path: /json}
      direct_response: {status: 200, body_format: {omit_empty_values: true, json_format: {a: "x%REQ(x-a)%", b: "%REQ(x-b)%"}}}
    # One random value decides both fractions, so the second route gets nothing.
    #> GET a.test/chance
    - {name: first, match: {path: /chance, runtime_fraction: {default_value: {numerator: 30}}}, route: {cluster: a}}
    - {name: second, match: {path: /chance, runtime_fraction: {default_value: {numerator: 30}}}, route: {cluster: b}}
    - {name: rest, match: {prefix: /}, route: {cluster: c}}
