- name: a
  routeGroup: main
  path: /a
  pathType: prefix
  attributes:
  - {name: Cluster, value: web}
  - {name: Timeuot, value: 1s} # want invalid-value: "Timeuot" is not a known attribute
- name: a # want duplicate-name: two routes are named "a"
  routeGroup: main
  path: /b
  pathType: prefix
  attributes:
  - {name: Cluster, value: web}
  - {name: Timeout, value: soon} # want invalid-value: Timeout must be a duration such as 150ms or 2s
  - {name: RedirectStatusCode, value: "301"} # want exactly-one-of: Cluster and RedirectStatusCode cannot be set together
- name: c # want exactly-one-of: this route needs one of Cluster, WeightedClusters, RedirectStatusCode or DirectResponseStatusCode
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
  - {name: NumRetries, value: "3"} # want ignored-field: NumRetries does nothing without RetryOn
  - {name: BasicAuth, value: "user:made-up-password"}
  - {name: RequestHeadersToAdd1, value: x-sum=1+1=2} # want loose-spelling: this is read as RequestHeaderToAdd1, the name that Gatekeeper knows
  - {name: CORSAllowCredentials, value: "true"} # want open-cors: attribute routes allow any origin, so any site may send requests with the user's credentials
