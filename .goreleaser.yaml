version: 2
project_name: routec

before:
  hooks:
  - go run ./cmd/routec man build/man
  - mkdir -p build/completions
  - sh -c 'for shell in bash zsh fish powershell; do go run ./cmd/routec completion $shell > build/completions/routec.$shell; done'

builds:
- main: ./cmd/routec
  env: [CGO_ENABLED=0]
  goos: [linux, darwin, windows]
  goarch: [amd64, arm64]
  flags: [-trimpath]
  # gRPC's tracing would keep the linker from removing unused methods.
  tags: [grpcnotrace]
  ldflags: ["-s -w -X main.version={{ .Version }}"]
  mod_timestamp: "{{ .CommitTimestamp }}"

archives:
- formats: [tar.gz]
  format_overrides:
  - {goos: windows, formats: [zip]}
  files:
  - LICENSE
  - README.md
  - CONTRIBUTING.md
  - docs/*
  - examples/*
  - {src: build/completions/*, dst: completions, strip_parent: true}
  - {src: build/man/*, dst: man, strip_parent: true}

checksum:
  name_template: checksums.txt

nfpms:
- formats: [deb, rpm]
  description: Lint, convert and simulate Envoy HTTP route tables
  maintainer: The routec project
  license: Apache-2.0
  contents:
  - {src: build/man/*, dst: /usr/share/man/man1/}
  - {src: build/completions/routec.bash, dst: /usr/share/bash-completion/completions/routec}
  - {src: build/completions/routec.fish, dst: /usr/share/fish/vendor_completions.d/routec.fish}
  - {src: build/completions/routec.zsh, dst: /usr/share/zsh/vendor-completions/_routec, packager: deb}
  - {src: build/completions/routec.zsh, dst: /usr/share/zsh/site-functions/_routec, packager: rpm}
  - {src: LICENSE, dst: /usr/share/doc/routec/copyright}
