PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PYTEST := $(BIN)/pytest -n 2 --dist loadgroup
NOTEBOOKS := $(basename $(notdir $(wildcard notebooks/*.ipynb)))
EDITIONS := $(basename $(notdir $(wildcard notebooks/editions/*.yml)))

.PHONY: reports editions test test-slow test-all lint lab bench

reports: $(READY)
	$(BIN)/cpue run $(NOTEBOOKS)

editions: $(READY)
	$(BIN)/cpue run $(EDITIONS)

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

test-all: $(READY)
	$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab notebooks

bench: $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[bench]"
	$(BIN)/python tests/benchmarks/bench_glm.py
	$(BIN)/python tests/benchmarks/bench_coverage.py
	$(BIN)/python tests/benchmarks/bench_accuracy.py --simulator smooth
	$(BIN)/python tests/benchmarks/bench_accuracy.py --simulator unseen
	$(BIN)/python tests/benchmarks/bench_mixed.py
	$(BIN)/python tests/benchmarks/bench_default.py
	$(BIN)/python tests/benchmarks/bench_reading.py
	$(BIN)/python tests/benchmarks/bench_quiet.py
	$(BIN)/python tests/benchmarks/bench_errors.py
	$(BIN)/cpue run compare_methods -p trials 40

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[lab,test]"
	touch $@
