tests:
- test_name: api
  input: {authority: shop.example.com, path: /api/orders, method: GET}
  validate:
    cluster_name: orders
    path_rewrite: /orders
    request_header_matches: [{name: x-user, present_match: true}]
- test_name: health
  input: {authority: shop.example.com, path: /healthz, method: GET}
  validate: {code_redirect: 200}
