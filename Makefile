PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/dev-installed

.PHONY: demo test validation benchmark

demo: $(INSTALLED)
	$(BIN)/tubesheet optimize examples/reactor.toml

test: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -c "from fe_backend.protocol import get_backend; get_backend('bundled').prepare()"
	$(BIN)/pytest --numprocesses 2 --dist worksteal

validation: $(DEV_INSTALLED)
	$(BIN)/python -m tests.validation > docs/validation.md

benchmark: $(DEV_INSTALLED)
	$(BIN)/python -m benchmarks.solver
	$(BIN)/python -m benchmarks.calculix
	$(BIN)/python -m benchmarks.solid_comparison
	$(BIN)/python -m benchmarks.sweep
	$(BIN)/python -m benchmarks.search
	$(BIN)/python -m benchmarks.smoothness
	$(BIN)/python -m benchmarks.methods
	$(BIN)/python -m benchmarks.rolling
	$(BIN)/python -m benchmarks.many_variables
	$(BIN)/python -m benchmarks.accuracy tubesheet-runs/accuracy
	$(BIN)/python -m benchmarks.estimate tubesheet-runs/accuracy/trained

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(DEV_INSTALLED): $(INSTALLED)
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/pip install --quiet --no-deps ansys-mapdl-core==0.74.1  # tests read its sources, and import nothing
	touch $@
