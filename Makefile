PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := .venv-peers
# The tests fill the cores already, and a matrix library's idle threads would spin on them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: run test test-quick lint setup bench bench-utility bench-siting bench-shards bench-sources bench-plots clean

run: setup
	$(BIN)/dpsub run configs/coverage.yaml

test: lint
	$(PYTEST)

test-quick: $(VENV)/.dev
	$(PYTEST) -m "not slow"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

setup: $(VENV)/.product

# ONLY="coverage facility" runs some of the benchmarks. WITH_PYNETIM=1 adds a peer that is slow to build.
bench: setup $(PEERS)/.peers $(if $(WITH_PYNETIM),$(PEERS)/.pynetim)
	$(BIN)/python -m benchmarks.speed --peers $(PEERS)/bin/python $(ONLY)

bench-utility: setup
	$(BIN)/python -m benchmarks.utility $(ONLY)
ifndef ONLY
	$(BIN)/python -m benchmarks.prediction
	$(BIN)/python -m benchmarks.plan
	$(BIN)/python -m benchmarks.advice
	$(BIN)/python -m benchmarks.synopsis
	$(BIN)/python -m benchmarks.exemplars
endif

bench-siting: setup $(PEERS)/.peers
	$(BIN)/python -m benchmarks.siting --peers $(PEERS)/bin/python $(ONLY)

bench-shards: setup
	$(BIN)/python benchmarks/shards.py $(PEOPLE)

bench-sources: setup
	$(BIN)/python -m benchmarks.sources

bench-plots: setup
	$(BIN)/python -m benchmarks.plots

clean:
	rm -rf $(VENV) $(PEERS) build dist results

$(VENV)/pyvenv.cfg $(PEERS)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dpsub needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(@D)

$(VENV)/.product: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet -e ".[all]"
	$(BIN)/python -m compileall -q dpsub
	touch $@

$(VENV)/.dev: $(VENV)/.product
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

$(PEERS)/.peers: benchmarks/peers/requirements.txt $(PEERS)/pyvenv.cfg
	$(PEERS)/bin/python -m pip install --quiet -r $<
	touch $@

$(PEERS)/.pynetim: $(PEERS)/.peers
	$(PEERS)/bin/python -m pip install --quiet pynetim
	touch $@
