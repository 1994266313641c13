# A refused upgrade is answered after the route is chosen and before the router runs.
codec_type: AUTO
route_config:
  response_headers_to_add: [{header: {key: x-group, value: '%VIRTUAL_CLUSTER_NAME%'}, keep_empty_value: true}]
  virtual_hosts:
  - name: h
    domains: ['*']
    virtual_clusters: [{name: all, headers: [{name: ':method', present_match: true}]}]
    routes:
    #> {"method": "GET", "host": "a.test", "path": "/plain?q=1", "headers": {"connection": "Upgrade", "upgrade": "websocket"}}
    #> GET a.test/plain
    - name: plain
      match: {prefix: /plain}
      route: {cluster: a}
      response_headers_to_add:
      - {header: {key: x-1, value: '%REQ(host)%'}}
      - {header: {key: x-2, value: '%REQ(:authority)%'}}
      - {header: {key: x-3, value: 'a%REQ(upgrade)%b'}}
      - {header: {key: x-4, value: '%PATH%'}}
      - {header: {key: x-5, value: '%ROUTE_NAME% %UPSTREAM_CLUSTER%'}}
      - {header: {key: x-6, value: '%REQ(:path)%'}}
      - {header: {key: x-7, value: 'a%QUERY_PARAM(q)%'}}
    #> GET a.test/header
    #> {"method": "GET", "host": "a.test", "path": "/header", "headers": {"x-cluster": "nowhere"}}
    - {name: header, match: {prefix: /header}, route: {cluster_header: x-cluster}}
    # A header made of one that the reply lacks is not added, and so is not there to overwrite.
    #> GET b.test/B/a
    #> {"method": "GET", "host": "b.test", "path": "/B/a?Q=a", "headers": {"connection": "Upgrade", "upgrade": "websocket"}}
    - name: weighted
      match: {prefix: /}
      route:
        prefix_rewrite: /
        weighted_clusters:
          clusters:
          - {name: c, weight: 0}
          - {name: a, weight: 40, response_headers_to_add: [{header: {key: x-a, value: '2'}}, {header: {key: x-c, value: '%RESP(x-a)%'}}]}
      response_headers_to_add:
      - {header: {key: x-c, value: '2'}, keep_empty_value: true, append: false}
      - {header: {key: user-agent, value: 'v'}, append: true}
      - {header: {key: x-c, value: '%REQ(host)%'}, append_action: OVERWRITE_IF_EXISTS}
