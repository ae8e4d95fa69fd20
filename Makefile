# Works with GNU make 3.81. `make help` lists the targets.
PYTHON ?= python3
VENV ?= .venv

ifeq ($(notdir $(CONDA_DEFAULT_ENV)),learned-foraging)
ENV := $(CONDA_PREFIX)
else
ENV := $(VENV)
endif
PY := $(ENV)/bin/python
INSTALL := "$(PY)" -m pip install --quiet --constraint constraints.txt
FORAGING := "$(PY)" -m foraging.cli
FIGURES := $(FORAGING) figures . $(if $(SCHEDULER),--scheduler "$(SCHEDULER)")
BASE := $(ENV)/.foraging-base
DEV := $(ENV)/.foraging-dev
READY := $(BASE) $(if $(SCHEDULER),$(ENV)/.foraging-cluster)
PEER := build/peer

.PHONY: help figures reproduce quick notebook refresh lab test lint test-browser test-install benchmark lock

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-13s %s\n", $$1, $$2}' Makefile

figures: $(READY) ## Run every notebook on the stored results, and write figures/
	$(FIGURES)

reproduce: $(READY) ## Recompute everything at full scale (on a cluster: SCHEDULER=tcp://HOST:PORT)
	$(FIGURES) --fresh

quick: $(READY) ## Everything from nothing at a reduced scale, into quick/
	$(FIGURES) --quick

notebook: $(READY) ## Run one notebook, into custom/ if changed: NB=03 PARAMS="cutoffs=[2,3] agents=4"
	$(if $(NB),,$(error name a notebook, as in: make notebook NB=03))
	set -f; $(FIGURES) --only $(NB) $(if $(PARAMS),--set $(PARAMS))

refresh: $(BASE) ## Like figures, and also update the notebooks' outputs and the tables in the docs
	$(FORAGING) refresh .

lab: $(BASE) ## Open the notebooks in JupyterLab
	PATH="$$(cd "$(ENV)/bin" && pwd):$$PATH" "$(PY)" -m jupyterlab notebooks

test: lint ## Run ruff, mypy and the tests
	"$(PY)" -m pytest

lint: $(DEV) ## Run ruff and mypy
	"$(PY)" -m ruff check .
	"$(PY)" -m ruff format --check .
	"$(PY)" -m mypy

test-browser: $(DEV) ## Work the explorer in JupyterLab in Chromium (on PATH, or CHROMIUM=...)
	"$(PY)" -m pytest -m browser

test-install: $(DEV) ## Install from a wheel and from a git URL, and regenerate the figures
	"$(PY)" -m pytest -m install

benchmark: $(BASE) $(PEER)/.installed ## Time this package against rl-opts 0.2.0
	"$(PY)" benchmarks/speed.py $(PEER)/bin/python

lock: $(BASE) ## Write constraints.txt again from pyproject.toml
	"$(PY)" -m pip install --quiet uv
	"$(PY)" -m uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt

$(PY):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=...")'
	$(PYTHON) -m venv "$(ENV)"

$(BASE): pyproject.toml constraints.txt | $(PY)
	@echo "Installing into $(ENV) ..."
	$(INSTALL) --editable .
	@touch "$@"

$(DEV) $(ENV)/.foraging-cluster: $(ENV)/.foraging-%: $(BASE)
	$(INSTALL) --editable ".[$*]"
	@touch "$@"

$(PEER)/.installed: constraints.txt | $(PY)
	"$(PY)" -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet --constraint constraints.txt rl-opts==0.2.0 ipython
	@touch "$@"
