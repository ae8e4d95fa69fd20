# Works with GNU make 3.81. `make help` lists the targets.
PYTHON ?= python3
VENV ?= .venv

ifeq ($(notdir $(CONDA_DEFAULT_ENV)),learned-foraging)
ENV := $(CONDA_PREFIX)
else
ENV := $(VENV)
endif
PY := $(ENV)/bin/python
# Makes the environment, or mends it if it was copied, moved, half made or installed over.
SET_UP := $(PYTHON) tools/environment.py "$(ENV)" "$(PYTHON)"
# `exec` lets signals from make through, and an early Ctrl-C ends the imports without a traceback.
# The command is told make's process number, so that it ends even if make is killed outright.
FORAGING := exec env FORAGING_MAKE=$$PPID "$(PY)" -c 'import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); \
	from foraging.commands.cli import main; main()'
FIGURES := $(FORAGING) figures . $(if $(SCHEDULER),--scheduler "$(SCHEDULER)")
PEER := build/peer

# PARAMS reaches the command as it was typed: neither make nor the shell reads it.
unexport PARAMS
export FORAGING_PARAMS := $(value PARAMS)

.PHONY: help install install-dev figures paper reproduce quick notebook previews refresh accept lab site \
	test test-fast lint test-browser test-install benchmark times lock

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-13s %s\n", $$1, $$2}' Makefile

install: ## Make or mend the environment, as every target does first: EXTRAS="gym cluster"
	@$(SET_UP) $(EXTRAS) $(if $(SCHEDULER),cluster)

install-dev: install
	@$(SET_UP) dev

figures: install ## Run every notebook on the stored results, and write figures/
	@$(FIGURES)

paper: install ## Only the paper's own figures: notebooks 01 to 08
	@$(FIGURES) --paper

reproduce: install ## Recompute everything at full scale (on a cluster: SCHEDULER=tcp://HOST:PORT)
	@$(FIGURES) --fresh

quick: install ## Everything from nothing at a reduced scale, into quick/
	@$(FIGURES) --quick

notebook: install ## Run one notebook, into custom/ if changed: NB=03 PARAMS="cutoffs=[2,3] agents=4"
	$(if $(NB),,$(error name a notebook, as in: make notebook NB=03))
	@$(FIGURES) --only "$(NB)" --set="$$FORAGING_PARAMS"

previews: install ## Check that each notebook's preview is quick, and agrees with the full run
	@"$(PY)" tools/previews.py . $(if $(NB),"$(NB)")

refresh: install ## Publish the notebooks as they stand: figures, outputs and the docs' tables
	@"$(PY)" tools/refresh.py . $(if $(NB),"$(NB)")

accept: install-dev ## Accept edited code as that of the published results, if its numbers agree
	@"$(PY)" tools/accept.py

lab: install ## Open notebook 00 in JupyterLab: FLAGS="--ip=0.0.0.0 --no-browser"
	@$(FORAGING) lab . $(FLAGS)

site: install ## Build the README, the docs and the notebooks into a static site, in build/site/
	@$(SET_UP) site
	@rm -rf build/site build/site-work
	@PYTHONPATH=tools "$(PY)" tools/website/pages.py build/site-work/pages
	@"$(PY)" -m sphinx --quiet --fail-on-warning --conf-dir tools/website \
		--doctree-dir build/site-work/doctrees build/site-work/pages build/site
	@echo "Open build/site/index.html"

test: lint ## Run ruff, mypy and the tests
	"$(PY)" -m pytest --numprocesses 2 --dist worksteal

test-fast: install-dev ## Run all but the slow tests, for use while editing
	"$(PY)" -m pytest --numprocesses 2 --dist worksteal -m "not (slow or browser or install)"

lint: install-dev ## Run ruff and mypy
	"$(PY)" -m ruff check .
	"$(PY)" -m ruff format --check .
	"$(PY)" -m mypy

test-browser: install-dev site ## Work JupyterLab and the site in Chromium (on PATH, or CHROMIUM=...)
	"$(PY)" -m pytest -m browser

test-install: install-dev ## Install from a wheel and a git URL, and mend broken environments
	"$(PY)" -m pytest -m install

benchmark: install $(PEER)/.installed ## Time this package against rl-opts 0.2.0, and time a crowd
	"$(PY)" benchmarks/crowds.py
	"$(PY)" benchmarks/speed.py $(PEER)/bin/python

times: install ## Compute all results from nothing, and record the time of each notebook
	"$(PY)" benchmarks/times.py

lock: install ## Write constraints.txt again from pyproject.toml
	"$(PY)" -m pip install --quiet uv
	"$(PY)" -m uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt

$(PEER)/.installed: constraints.txt | install
	"$(PY)" -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet --constraint constraints.txt rl-opts==0.2.0 ipython
	@touch "$@"
