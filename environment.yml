# conda env create -f environment.yml && conda activate learned-foraging
# The Makefile uses this environment when it is active. Versions are pinned in constraints.txt.
name: learned-foraging
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - numpy
      - numba
      - matplotlib
      - seaborn
      - jupyterlab
      - papermill
      - scikit-optimize
      - --editable .
