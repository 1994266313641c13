- match:
    prefix: /
    dynamic_metadata: [{filter: auth, path: [{key: tier}], value: {string_match: {safe_regex: {regex: 'gold-\d'}}}}]
  route: {cluster: by-regex}
- match:
    prefix: /
    dynamic_metadata: [{filter: auth, path: [{key: groups}], value: {list_match: {one_of: {string_match: {exact: ops}}}}}]
  route: {cluster: by-list}
- match:
    prefix: /
    dynamic_metadata: [{filter: auth, path: [{key: age}], value: {double_match: {range: {start: 18, end: 200}}}}]
  route: {cluster: by-number}
- match: {prefix: /}
  route: {cluster: other}
