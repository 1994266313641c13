- id: routec-lint
  name: routec lint
  description: Lint Envoy's config. pre-commit builds routec with Go.
  entry: routec lint --fail-on warning --skip-unrelated
  language: golang
  files: &files '(?i)\.(ya?ml|jsonc?|pb|pb_text|pbtxt|textproto|txtpb|template|tmpl|tpl|gotmpl|tftpl|j2|jinja2?|erb|envsubst|in)$'
  require_serial: true
- id: routec-lint-system
  name: routec lint
  description: Lint Envoy's config with the routec on the PATH.
  entry: routec lint --fail-on warning --skip-unrelated
  language: system
  files: *files
  require_serial: true
