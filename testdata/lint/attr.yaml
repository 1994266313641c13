- name: a
  routeGroup: main
  path: /a
  pathType: prefix
  attributes:
  - {name: Cluster, value: web}
  - {name: Timeuot, value: 1s} # want invalid-value
- name: a # want duplicate-name
  routeGroup: main
  path: /b
  pathType: prefix
  attributes:
  - {name: Cluster, value: web}
  - {name: Timeout, value: soon} # want invalid-value
  - {name: RedirectStatusCode, value: "301"} # want exactly-one-of
- name: c # want exactly-one-of
  routeGroup: main
  path: /c
  pathType: path
  attributes: []
- name: d
  routeGroup: main
  path: /d
  pathType: path
  attributes:
  - {name: Cluster, value: web}
  - {name: NumRetries, value: "3"} # want ignored-field
  - {name: BasicAuth, value: "user:made-up-password"}
  - {name: RequestHeadersToAdd1, value: x-sum=1+1=2} # want loose-spelling
  - {name: CORSAllowCredentials, value: "true"} # want open-cors
