- match: {prefix: /}
  route: {cluster: a}
- route: {cluster: b}
