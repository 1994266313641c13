apiVersion: gateway.envoyproxy.io/v1alpha1
kind: EnvoyPatchPolicy
metadata: {name: shop}
spec:
  type: JSONPatch
  jsonPatches:
  - type: type.googleapis.com/envoy.config.listener.v3.Listener
    name: default/shop/http
    operation:
      op: add
      path: /default_filter_chain/filters/0/typed_config/local_reply_config
      value:
        mappers:
        - status_code: 406
  - type: type.googleapis.com/envoy.config.route.v3.RouteConfiguration
    name: default/shop/http
    operation:
      op: replace
      jsonPath: ..routes[?(@.name =~ "^httproute/")]
      path: route/timeout
      value: 500ms
  - type: type.googleapis.com/envoy.config.cluster.v3.Cluster
    name: auth
    operation:
      op: add
      path: ""
      value: {name: auth, type: STRICT_DSN}
