version: "2"
run:
  build-tags: [bench]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocognit, gocritic, intrange, misspell, modernize, nilerr, nolintlint, revive, thelper, unconvert, unparam, usestdlibvars]
  settings:
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
      - name: exported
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
