virtual_hosts:
- name: a
  domains: [a.test]
  routes:
  - match: {prefix: /struct}
    route: {cluster: a}
    typed_per_filter_config:
      envoy.filters.http.buffer:
        "@type": type.googleapis.com/xds.type.v3.TypedStruct
        type_url: type.googleapis.com/envoy.extensions.filters.http.buffer.v3.BufferPerRoute
        value: {buffer: {max_request_bytes: many}}
  - match: {prefix: /slip}
    route: {cluster: a}
    typed_per_filter_config:
      envoy.filters.http.buffer: {"@type": type.googleapis.com/envoy.extensions.filters.http.buffer.v3.BuferPerRoute}
