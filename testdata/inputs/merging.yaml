codec_type: AUTO
merge_slashes: true
route_config:
  virtual_hosts: [{name: a, domains: ["*"], routes: [{match: {prefix: /}, route: {cluster: a}}]}]
