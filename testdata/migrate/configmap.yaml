# The files of one Envoy.
apiVersion: v1
kind: ConfigMap
metadata:
  name: envoy
data:
  envoy.yaml: |
    # The bootstrap.
    admin:
      access_log_path: /dev/null
      address: {socket_address: {address: 127.0.0.1, port_value: ${ADMIN_PORT}}}

    dynamic_resources:
      lds_config: {path: /etc/envoy/lds.yaml}
      cds_config: {path: /etc/envoy/cds.json}
  lds.yaml: |-
    resources:
    - "@type": type.googleapis.com/envoy.api.v2.Listener
      name: web
      address: {socket_address: {address: 127.0.0.1, port_value: 10000}}
      filter_chains:
      - filters:
        - name: envoy.http_connection_manager
          config:
            stat_prefix: web
            rds: {route_config_name: main, config_source: {path: /etc/envoy/rds.yaml}}
            http_filters: [{name: envoy.cors}, {name: envoy.router}]
  rds.yaml: "resources:\n- '@type': type.googleapis.com/envoy.api.v2.RouteConfiguration\n  name: main # Keep.\n  virtual_hosts:\n  - name: all\n    domains: ['*']\n    cors: {allow_origin: ['*']}\n    routes: [{match: {prefix: /}, route: {cluster: web}}]\n"
  cds.json: |
    {
      "clusters": [
        {"name": "web", "type": "strict_dns", "connect_timeout_ms": 250, "lb_type": "random",
         "hosts": [{"url": "tcp://${WEB_HOST}:${WEB_PORT:-80}"}]}
      ]
    }
  notes.txt: |
    The cluster is not touched here.
---
apiVersion: v1
kind: Service
metadata: {name: envoy}
