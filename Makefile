PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 pytest --numprocesses 2 --dist loadfile
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Every run starts Python anew, and would otherwise compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-hosts test-lowest test-newest lint format docs site pictures dag

demo: .venv/.installed
	$(BIN)/hydrotail run config/demo.yaml --cores $(CORES)

test: lint
	$(PYTEST)

# Every fault on a SLURM of several hosts, where `make test` has the quick ones. It needs root.
test-hosts: .venv/.installed
	$(BIN)/pytest tests/cluster/test_hosts.py benchmarks/host_faults.py

# The tests at either end of the ranges in pyproject.toml, each in a new environment.
test-lowest: RESOLUTION := lowest-direct
test-newest: RESOLUTION := highest
test-lowest test-newest: test-%:
	$(PYTHON) -m venv --clear .venv-$*
	.venv-$*/bin/python -m pip install --quiet --disable-pip-version-check uv
	.venv-$*/bin/uv pip install --python .venv-$* --resolution $(RESOLUTION) --editable ".[dev]"
	PATH="$(CURDIR)/.venv-$*/bin:$$PATH" $(PYTEST)

lint: .venv/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/lint-imports
	$(BIN)/mypy

format: .venv/.installed
	$(BIN)/ruff check --fix
	$(BIN)/ruff format
	$(BIN)/snakefmt Snakefile workflow/rules

docs: .venv/.installed
	$(BIN)/python docs/generate.py

site: .venv/.installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --quiet

pictures: .venv/.installed
	$(BIN)/python docs/pictures.py

# The demo runs first, since the rules behind a checkpoint are known only then.
dag: demo
	$(BIN)/snakemake --rulegraph | dot -Tsvg -Grankdir=LR -o docs/images/dag.svg

.venv/.installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint requirements.txt --editable ".[dev]"
	touch $@
