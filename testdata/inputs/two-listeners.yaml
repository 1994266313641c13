static_resources:
  listeners:
  - name: plain
    filter_chains:
    - filters:
      - name: hcm
        typed_config:
          "@type": &manager type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
          route_config: &table
            validate_clusters: false
            virtual_hosts:
            - name: a
              domains: ["*"]
              routes:
              - {match: {path: /a/b}, route: {cluster: a}}
              - {match: {path: /a/b}, route: {cluster: b}}
  - name: twin
    filter_chains:
    - filters:
      - {name: hcm, typed_config: {"@type": *manager, route_config: *table}}
  - name: merging
    filter_chains:
    - filters:
      - {name: hcm, typed_config: {"@type": *manager, merge_slashes: true, route_config: *table}}
