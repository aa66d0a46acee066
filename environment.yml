# Conda supplies Python only: pyproject.toml declares the dependencies, requirements.lock pins them.
name: etkp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[study,gis,test]
