name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
    - uses: actions/checkout@v4
      with:
        # pre-commit fetches the hooks from this clone.
        fetch-depth: 0
        persist-credentials: false
    - uses: actions/setup-go@v5
      with:
        go-version-file: go.mod
    - uses: actions/setup-python@v5
      with:
        python-version: "3.12"
    - name: Cache Envoy, golangci-lint and pre-commit
      uses: actions/cache@v4
      with:
        path: ~/.cache/routec-ci
        key: tools-${{ runner.os }}-${{ hashFiles('.ci/run', 'go.mod') }}
    - run: .ci/run
