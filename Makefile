PYTHON ?= python3
# The optional dependencies that `make test` installs. Tests that need others are skipped.
EXTRAS ?= test
# The tests to run, as for `pytest -m`. Empty for all.
MARKS ?= not wide

VENV := $(CURDIR)/.venv
# maturin refuses to choose between a virtual environment and conda's.
IN_VENV := env -u CONDA_PREFIX PIP_QUIET=1 VIRTUAL_ENV="$(VENV)" PATH="$(VENV)/bin:$$PATH"

.PHONY: run build test lint docs benchmark

run: build
	@$(IN_VENV) omrs table --n 2000

.venv/bin/maturin:
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet "maturin>=1.9.4,<2"

build: .venv/bin/maturin
	@$(IN_VENV) maturin develop --quiet --locked

test: .venv/bin/maturin
	@$(IN_VENV) maturin develop --quiet --locked --extras $(EXTRAS)
	cargo test --quiet --locked --workspace --exclude omrs
	@$(IN_VENV) pytest -q -n auto --dist worksteal -m "$(MARKS)"

lint: .venv/bin/maturin
	@$(IN_VENV) maturin develop --quiet --locked --extras lint
	cargo fmt --all --check
	@$(IN_VENV) cargo clippy --locked --workspace --all-targets -- -D warnings
	@$(IN_VENV) ruff format --check
	@$(IN_VENV) ruff check
	@$(IN_VENV) mypy
	@$(IN_VENV) lint-imports --no-cache

docs: .venv/bin/maturin
	@$(IN_VENV) maturin develop --quiet --locked --extras docs
	rm -rf docs/reference
	@$(IN_VENV) sphinx-build --quiet --fresh-env --fail-on-warning docs target/manual
	@echo "The manual is target/manual/index.html"

benchmark: build
	@$(IN_VENV) python benchmarks/run.py
