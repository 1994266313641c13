version: "2"
run:
  build-tags: [bench, tools]
linters:
  default: standard
  enable:
  - bodyclose
  - copyloopvar
  - errorlint
  - forbidigo
  - gocognit
  - gocritic
  - intrange
  - lll
  - misspell
  - modernize
  - nilerr
  - nolintlint
  - revive
  - thelper
  - unconvert
  - unparam
  - usestdlibvars
  settings:
    forbidigo:
      forbid:
      - {pattern: '^(t|tb|b|f)\.Skip(f|Now)?$', msg: "use envoytest.Skip, which .ci/run can turn into a failure"}
    gocognit:
      min-complexity: 30
    lll:
      line-length: 120
      tab-width: 4
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
      - name: exported
      - name: indent-error-flow
      - name: superfluous-else
      - name: package-comments
      - name: unused-parameter
      - name: var-naming
  exclusions:
    rules:
    # Reading Envoy's deprecated fields is part of the job.
    - {linters: [staticcheck], text: "SA1019: .*Marked as deprecated in envoy/"}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
