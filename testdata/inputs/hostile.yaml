- match: {prefix: /}
  route: {cluster: "a\n::error::forged %0A \e[31m $(id) `id` ##[group] ](x)"}
- match: {prefix: "/a", headers: [{name: x-a, string_match: {exact: "'; $(id) \""}}]}
  route: {cluster: b}
