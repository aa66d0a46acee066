PYTHON ?= python3
CORES ?= 2
STUDY ?=
BIN := .venv/bin
READY := .venv/.installed
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES) --keep-going --rerun-incomplete

.PHONY: study paper publish test lint benchmark setup lock

study: $(READY)
	$(SNAKEMAKE) $(if $(STUDY),--config study=$(STUDY))

# Rebuilds paper/ from results/published, with no solver.
paper: $(READY)
	$(SNAKEMAKE) --config study=published --forceall

# Puts a finished study in the place of results/published, and rebuilds the paper.
publish: $(READY)
	$(BIN)/python -m etkp.study.publishing {} results/$(or $(STUDY),reported) results/published
	$(MAKE) paper

test: lint
	$(SNAKEMAKE) --config study=smoke --quiet all
	$(BIN)/etkp verify results/smoke
	$(BIN)/etkp verify results/published
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

benchmark: $(READY)
	$(BIN)/python -m etkp.study.benchmarks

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
