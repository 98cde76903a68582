PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint bench

demo: .venv/installed
	@$(BIN)/anonpsi demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check . .ci
	$(BIN)/ruff format --check . .ci
	$(BIN)/mypy
	$(BIN)/lint-imports

# PEER=DIR also runs the authors' code, from a checkout of theirs. DATA=DIR holds the real data
# sets, OUT=docs rewrites the benchmark's page, and SECTIONS="..." runs only those parts.
bench: .venv/installed-dev
	$(BIN)/python -m bench $(if $(PEER),--peer "$(PEER)") $(if $(DATA),--data "$(DATA)") \
		$(if $(OUT),--out "$(OUT)") $(SECTIONS)

# Some systems ship a venv module that cannot install pip. The system's own pip then does.
.venv/created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("anonpsi needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install --quiet pip; }
	@touch $@

.venv/installed: pyproject.toml .venv/created
	@echo "Installing anonpsi into .venv/. The first run also compiles the attacks; later ones are quick."
	$(INSTALL) --editable .
	@touch $@

# OpenMined PSI has no wheel for some platforms. Its tests are skipped there, but never in CI.
.venv/installed-dev: pyproject.toml .venv/created
	$(INSTALL) --editable '.[dev,sql,cluster,openmined]' || $(INSTALL) --editable '.[dev,sql,cluster]'
	@touch $@ .venv/installed
