# Conda supplies heyoka, which PyPI has for Linux only, and the libraries it is built against.
# pip then adds Coevo and its other dependencies, from pyproject.toml. Binder reads this file too.
name: coevo
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - heyoka.py>=7.13.2,<8
  - numpy>=2
  - scipy>=1.17
  - sympy>=1.14
  - pip
  - pip:
      - .
