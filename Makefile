PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Files start in the order that tests/conftest.py gives them.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: install repro pulse forecast check test test-slow lint docs bench accuracy mlflow lock

install: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --no-deps --requirement requirements.lock
ifdef PYTHONDONTWRITEBYTECODE
	@# Imports will not keep what they compile. Like pip, pass over files meant for other Pythons.
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ .venv/lib || true
endif
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	touch $@

repro: install
	$(BIN)/dvc repro

pulse forecast: install
	cd studies/$@ && ../../$(BIN)/dvc repro

check: lint
	$(PYTEST) -m "not slow and not lengthy"

# `make test MARKS=` adds the slow ones.
MARKS = not slow
test: install
	$(PYTEST) -m "$(MARKS)"

test-slow: install
	$(PYTEST) -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, in build/docs. Any warning, such as a broken link, fails it.
docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/docs

bench: install
	$(BIN)/python benchmarks/speed.py

# Needs EPILOC_SAMPLES. `make accuracy PARTS="shipped reversed"` runs those parts alone.
accuracy: install
	$(BIN)/python benchmarks/accuracy.py $(PARTS)

mlflow: install
	MLFLOW_DISABLE_TELEMETRY=true $(BIN)/mlflow ui --backend-store-uri sqlite:///mlflow.db

# Pin what .venv holds now.
lock:
	$(BIN)/python -m pip freeze --exclude-editable | sed 's/+cpu$$//' > requirements.lock
