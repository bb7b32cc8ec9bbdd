# Conda supplies heyoka, which PyPI has for Linux only, and the libraries it is built against.
# pip then adds Coevo and its other dependencies, from pyproject.toml. Binder reads this file too.
# conda-forge trails PyPI, so the floor for heyoka must stay at a version that it has.
name: coevo
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - heyoka.py>=7.11.1,<8
  - numpy>=2
  - scipy>=1.17
  - sympy>=1.13.3
  - pip
  - pip:
      - .
