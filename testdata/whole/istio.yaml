apiVersion: networking.istio.io/v1alpha3
kind: EnvoyFilter
metadata: {name: shop}
spec:
  configPatches:
  # A merge lacks nothing.
  - applyTo: NETWORK_FILTER
    patch:
      operation: MERGE
      value:
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          xff_num_trusted_hop: 1
  - applyTo: CLUSTER
    patch:
      operation: MERGE
      value: {connect_timeout: 500ms}
  # What is inserted must be whole.
  - applyTo: HTTP_FILTER
    patch:
      operation: INSERT_BEFORE
      value:
        name: limit
        typed_config:
          "@type": type.googleapis.com/udpa.type.v1.TypedStruct
          type_url: type.googleapis.com/envoy.extensions.filters.http.local_ratelimit.v3.LocalRateLimit
          value:
            token_bucket: {max_tokens: 10, fill_interval: 1s}
  - applyTo: HTTP_ROUTE
    patch:
      operation: REMOVE
