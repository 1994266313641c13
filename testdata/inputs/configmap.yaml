apiVersion: v1
kind: Service
metadata: {name: edge}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: edge}
data:
  rds.yaml: |
    resources:
    - "@type": >-
        type.googleapis.com/envoy.config.route.v3.RouteConfiguration
      name: edge
      virtualHosts:
        name: shop
        domains: shop.test
        routes:
        - route: {cluster: web, timeout: 5ms}
          match: {prefix: /}
  old.json: '{"virtual_hosts": [{"name": "old", "domains": ["*"], "routes": [{"prefix": "old", "cluster": "old"}]}]}'
