- match:
    prefix: /
    headers: [{name: x-initials, string_match: {safe_regex: {regex: '..'}}}]
  route: {cluster: people}
- match: {safe_regex: {regex: '/v\d+/.*'}}
  route: {cluster: api}
