PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip --quiet --disable-pip-version-check
INSTALL := $(PIP) install --constraint constraints.txt
SYSTEM_PACKAGES := r-base-dev libtirpc-dev r-cran-quantreg r-cran-strucchange r-cran-sandwich \
	r-cran-expm r-cran-mass r-cran-goftest r-cran-nlme r-cran-reticulate r-cran-testthat \
	r-cran-generics r-cran-zoo r-cran-xts chromium

.PHONY: demo test test-validation lint docs lowest validate benchmark system system-packages

demo: .venv/.runtime
	@$(BIN)/cpreport report reports/nile.toml --out out/nile

# Many tests start a new Python, which is quicker if it may keep what it compiles.
test: .venv/.development system
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --dist worksteal -m "not whole_validation"

test-validation: .venv/.development system
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -m whole_validation tests/validation

# The lowest version of each dependency that pyproject.toml allows.
# pip compiles nothing there, which is quicker, so Python must keep what it compiles.
lowest: .venv-lowest/.installed
	PYTHONDONTWRITEBYTECODE= .venv-lowest/bin/pytest -q -n 2 -m "not r and not browser" @.ci/lowest-tests.txt

validate: system
	$(BIN)/cpreport validate

benchmark: system
	$(BIN)/python benchmarks/whole_jobs.py
	$(BIN)/python benchmarks/run.py

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports

docs: .venv/.docs
	@$(BIN)/python docs/site/build.py

# R and Chromium. Without them the checks that need them are counted as not run.
system-packages:
	@if dpkg -s $(SYSTEM_PACKAGES) >/dev/null 2>&1; then :; \
	elif [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -qq --no-install-recommends $(SYSTEM_PACKAGES); \
	else echo "For the checks against R and in a browser, on Debian run:"; \
		echo "  sudo apt-get install $(SYSTEM_PACKAGES)"; fi

# Those, and the rpy2 that fits that R.
system: .venv/.development system-packages
	@if command -v R >/dev/null; then \
		wanted="$$($(BIN)/python -m cpreport.crosscheck.installation)"; \
		$(INSTALL) --no-index "$$wanted" 2>/dev/null || { \
			$(PIP) uninstall --yes rpy2 rpy2-rinterface rpy2-robjects 2>/dev/null; \
			$(INSTALL) --no-cache-dir "$$wanted"; } || echo "$$wanted did not install."; fi

.venv/.runtime: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/.development: .venv/.runtime
	$(INSTALL) --editable '.[dev,dask]'
	@touch $@

.venv/.docs: .venv/.runtime
	$(INSTALL) --editable '.[docs]'
	@touch $@

.venv-lowest/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/requirements.txt
	.venv-lowest/bin/pip install --quiet --disable-pip-version-check --no-compile \
		--requirement .venv-lowest/requirements.txt --editable .
	@touch $@
