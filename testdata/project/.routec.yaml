version: 1
routes: edge.yaml
exclude: [vendor/]
runtime: {re2.max_program_size.error_level: 200}
rules: {unreachable-route: error, deprecated-field: off}
overrides:
- paths: [legacy/]
  dialect: v1
  rules: {unreachable-route: note}
