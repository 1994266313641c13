dynamic_resources:
  cds_config: {path_config_source: {path: /etc/envoy/cds.yaml}}
