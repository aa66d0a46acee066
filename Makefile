PYTHON ?= python3
CORES ?= 2
STUDY ?=
BIN := .venv/bin
READY := .venv/.installed

.PHONY: study test lint setup lock

study: $(READY)
	$(BIN)/snakemake --cores $(CORES) $(if $(STUDY),--config study=$(STUDY))

test: lint
	$(BIN)/snakemake --cores $(CORES) --config study=smoke --quiet rules
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

setup: $(READY)

$(READY): pyproject.toml requirements.lock
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "etkp needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[study,test]'
	touch $@

# For maintainers, after a change to the dependencies in pyproject.toml. Needs uv.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
