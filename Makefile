PYTHON ?= python3
CORES ?= 2
BIN := .venv/bin
SLURM_TESTS := tests/workflow/test_slurm.py
INSTALLED := .venv/installed

.PHONY: run test test-slow lint docs site graph lock

run: $(INSTALLED)  ## Analyse the example study into results/
	$(BIN)/biocontrol run . --cores $(CORES)

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses $(CORES) --quiet

test-slow: $(INSTALLED)  ## The cluster's tests come last and alone, because they share its ports
	$(BIN)/pytest --slow -m slow --numprocesses $(CORES) --quiet --ignore $(SLURM_TESTS)
	$(BIN)/pytest --slow --quiet $(SLURM_TESTS)

lint: site
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

docs: $(INSTALLED)  ## Rewrite the generated pages
	$(BIN)/python docs/generate.py

site: $(INSTALLED)  ## Build the manual into site/; a broken link or anchor fails
	$(BIN)/mkdocs build

graph: $(INSTALLED)  ## Draw the rule graph again; needs Graphviz
	$(BIN)/snakemake --rulegraph | dot -Tsvg > docs/rules.svg

lock:  ## Pin the dependencies again; needs uv
	uv pip compile pyproject.toml --extra dev --extra slurm --universal --python-version 3.11 \
		--quiet --no-header --no-annotate --output-file requirements.txt

$(INSTALLED): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
