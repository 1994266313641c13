# The daily commands. CONTRIBUTING.md says more.

FUZZ ?= Fuzz
FUZZTIME ?= 1m
LONG ?= -long

# The comparisons that draw random inputs, and so can follow any release of Envoy from 1.36 on.
ANY_RELEASE = RandomRequests|Damaged.*Verdict|Retyped|RegexSizes|DiffWitness|ShowsNoDifference|NeverPicksADeadRoute

.PHONY: help build test lint update agreement agreement-older fuzz bench bench-serve ci

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-16s %s\n", $$1, $$2 }' Makefile

build: ## Build ./routec
	go build ./cmd/routec

test: ## Run the tests; those that need Envoy, PostgreSQL, a browser or the corpus skip without it
	go test ./...

lint: ## Run gofmt, go vet and golangci-lint
	.ci/run format vet lint

update: ## Rewrite golden/, the output in the docs, and add new promises
	go test ./internal/cli -update

agreement: needs-envoy ## Compare with Envoy at full size
	go test ./internal/harness/agreement ./internal/harness/serving -v -timeout 1h -long

agreement-older: needs-envoy ## The same with an Envoy from 1.36 to 1.39; LONG= keeps it short
	go test ./internal/harness/agreement -count 1 -timeout 1h -run '$(ANY_RELEASE)' $(LONG)

# Without the limit on minimizing, the fuzzer spends most of its time on that.
fuzz: ## Run each fuzz target for FUZZTIME; FUZZ picks some by the start of their names
	git grep -o '^func $(FUZZ)[A-Za-z0-9]*' -- '*_test.go' | while IFS=': ' read -r file _ target; do \
	  go test "./$${file%/*}" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 1x || exit; \
	done

bench: needs-envoy build ## Time routec beside Envoy
	go run -tags bench ./internal/harness/bench -runs 7 ./routec "$$ROUTEC_ENVOY"

bench-serve: needs-envoy ## Time routec serve with Envoy
	go test ./internal/harness/serving -run '^$$' -bench . -benchtime 1x -timeout 30m

ci: ## Run every check, and install what that needs
	.ci/run

.PHONY: needs-envoy
needs-envoy:
	@test -x "$$ROUTEC_ENVOY" || { echo "Set ROUTEC_ENVOY to an Envoy binary; see CONTRIBUTING.md." >&2; exit 1; }
