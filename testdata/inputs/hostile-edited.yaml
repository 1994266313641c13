- match: {prefix: "/a", headers: [{name: x-a, string_match: {exact: "'; $(id) \""}}]}
  route: {cluster: b}
