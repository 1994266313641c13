# A project of four files, which a container would mount at /etc/envoy.
node: {id: shop, cluster: shop}
dynamic_resources:
  lds_config:
    path_config_source: {path: /etc/envoy/lds.yaml}
  cds_config:
    path_config_source: {path: /etc/envoy/cds.yaml}
