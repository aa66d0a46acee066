PYTHON ?= python3
CORES ?= 2
MINUTES ?=
STUDY ?=
EXPERIMENTS ?=
DROP ?=
BIN := .venv/bin
# Named after the checkout's place, since a copied or moved environment points to the old one.
READY := .venv/.installed-$(firstword $(shell pwd -P | cksum))
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES) --keep-going
CHOICE := $(if $(STUDY),study=$(STUDY)) $(if $(EXPERIMENTS),'only=$(EXPERIMENTS)')

.PHONY: reproduce study paper publish test lint benchmark setup lock

# Repeats a sample of the paper's runs, for about MINUTES.
reproduce: $(READY)
	$(SNAKEMAKE) --config study=reproduce $(if $(MINUTES),minutes=$(MINUTES))

study: $(READY)
	$(SNAKEMAKE) $(if $(strip $(CHOICE)),--config $(CHOICE))

# Rebuilds paper/ from results/published, with no solver.
paper: $(READY)
	$(SNAKEMAKE) --config study=published --forceall
	PYTHONPATH=workflow/scripts $(BIN)/python -m etkp_paper.reproduction.figure_commands

# Adds a study's finished experiments to results/published, and rebuilds the paper.
publish: $(READY)
	PYTHONPATH=workflow/scripts $(BIN)/python -m etkp_paper.publishing \
		results/$(or $(STUDY),reported) results/published \
		--only '$(EXPERIMENTS)' --drop '$(DROP)'
	$(MAKE) paper

test: lint
	$(SNAKEMAKE) --config study=smoke
	$(BIN)/etkp verify results/smoke
	$(BIN)/etkp verify results/published
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile --no-loadscope-reorder -rfEs

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: $(READY)
	$(BIN)/python -m benchmarks

setup: $(READY)

$(READY): pyproject.toml requirements.lock
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "etkp needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(if $(wildcard $(READY)),,--clear) .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[study,gis,test]'
	touch $@

# For maintainers, after a change to the dependencies in pyproject.toml. Needs uv.
# Snakemake copies the jobs' conda file elsewhere, so that file must hold its pins itself.
COMPILE := uv pip compile pyproject.toml --python-version 3.11 --no-header --no-annotate --quiet
lock:
	$(COMPILE) --all-extras --universal --output-file requirements.lock
	pins=$$(echo snakemake | $(COMPILE) --extra study --excludes - --python-platform linux \
		--constraint requirements.lock) && { \
		echo '# Written by `make lock`, for the jobs of `--sdm conda`. The workflow supplies etkp itself.'; \
		printf '%s\n' 'channels:' '  - conda-forge' 'dependencies:' '  - python=3.11' '  - pip' '  - pip:'; \
		printf '      - %s\n' $$pins; \
	} > workflow/envs/etkp.yaml
