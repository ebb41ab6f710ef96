PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
SYSTEM_PACKAGES := r-base-dev libtirpc-dev r-cran-quantreg r-cran-strucchange r-cran-sandwich \
	r-cran-expm r-cran-mass r-cran-goftest chromium

.PHONY: demo test lint validate benchmark system

demo: .venv/.runtime
	@$(BIN)/cpreport report reports/nile.toml --out out/nile

test: .venv/.development system
	$(BIN)/pytest -n auto

validate: system
	$(BIN)/cpreport validate

benchmark: system
	$(BIN)/python benchmarks/run.py

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports

# R, rpy2 and Chromium. Without them the checks that need them are counted as not run.
system: .venv/.development
	@if dpkg -s $(SYSTEM_PACKAGES) >/dev/null 2>&1; then :; \
	elif [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -qq --no-install-recommends $(SYSTEM_PACKAGES); \
	else echo "For the checks against R and in a browser, on Debian run:"; \
		echo "  sudo apt-get install $(SYSTEM_PACKAGES)"; fi
	@if command -v R >/dev/null; then $(INSTALL) rpy2 || echo "rpy2 did not install."; fi

.venv/.runtime: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/.development: .venv/.runtime
	$(INSTALL) --editable '.[dev,dask]'
	@touch $@
