PREFIX ?= /usr/local
# Where the tests' Python peers and the linter are installed.
export GOWEST_TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/gowest/tools

# pkg-config finds HDF5, unless HDF5_DIR names its prefix. The user's own flags follow ours:
# a parallel HDF5 needs MPI's.
ifdef HDF5_DIR
export HDF5_DIR
export GOFLAGS := $(shell go env GOFLAGS) -tags=hdf5_custom
users = $(or $(value $(1)),$(shell go env $(1)))
HDF5_LIBS := $(foreach lib,lib lib64,-L$(HDF5_DIR)/$(lib) -Wl,-rpath,$(HDF5_DIR)/$(lib)) -lhdf5
override CGO_CFLAGS := -O2 -I$(HDF5_DIR)/include $(call users,CGO_CFLAGS)
override CGO_LDFLAGS := $(HDF5_LIBS) $(call users,CGO_LDFLAGS)
export CGO_CFLAGS CGO_LDFLAGS
endif

VERSION := $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
STAMP := -X github.com/gowest-sim/gowest/internal/base/version.stamp=$(VERSION)
PYTHON_TOOLS := $(GOWEST_TOOLS)/venv/bin
sources = $(shell find . -type f -name '$(1)' -not -path './build/*' -not -path './dist/*' -not -path './.git/*')

.PHONY: build demo install dist tools lint test test-live fuzz bench clean

build: ## Build gowest and runseg into build/
	@internal/dev/scripts/setup.sh build
	go build -ldflags '$(STAMP)' -o build/ ./bin/gowest
	CGO_ENABLED=0 go build -ldflags '$(STAMP)' -o build/ ./runseg

demo: build ## Resolve the futile cycle's distribution, and write a report
	rm -rf build/demo
	build/gowest new futile build/demo
	cd build/demo && ../gowest run --seed 1
	cd build/demo && ../gowest pdist --at 100
	cd build/demo && ../gowest report

install: build ## Install both programs under PREFIX
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/share/bash-completion/completions'
	install build/gowest build/runseg '$(DESTDIR)$(PREFIX)/bin'
	build/gowest completion bash > '$(DESTDIR)$(PREFIX)/share/bash-completion/completions/gowest'

dist: ## Pack static programs, the manual and the licences into dist/
	@internal/dev/scripts/setup.sh build
	internal/dev/scripts/dist.sh '$(VERSION)'

tools:
	@internal/dev/scripts/setup.sh test

lint: tools
	@unformatted=$$(gofmt -l $(call sources,*.go)); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	CGO_ENABLED=0 GOOS=darwin GOARCH=arm64 go vet ./...
	$(GOWEST_TOOLS)/bin/golangci-lint run ./...
	shellcheck .ci/run $(call sources,*.sh)
	$(PYTHON_TOOLS)/ruff check --no-cache .
	$(PYTHON_TOOLS)/ruff format --no-cache --check $(call sources,*.py)
	$(PYTHON_TOOLS)/mypy --cache-dir=build/mypy --strict --follow-imports=skip --ignore-missing-imports --scripts-are-modules \
		$$(find internal/dev/bench internal/westpa/bridge docs -name '*.py')

test: lint ## Lint, and run the tests
	go test -timeout 20m ./...

test-live: ## Run the slow checks against outside programs and exact answers
	@internal/dev/scripts/setup.sh live
	GOWEST_LIVE=1 go test -timeout 4h -count 1 -v -run '^TestLive' $(or $(PACKAGES),./...)

fuzz: ## Fuzz every parser for FUZZTIME each
	internal/dev/scripts/fuzz.sh $(or $(FUZZTIME),2m)

bench: build tools ## Measure gowest beside its peers; SECTIONS picks some
	go run ./internal/dev/bench $(SECTIONS)

clean:
	rm -rf build dist
