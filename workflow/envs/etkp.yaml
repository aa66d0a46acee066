# For --sdm conda. The workflow supplies etkp itself. A test holds the versions to requirements.lock.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - cvxpy==1.9.4
      - highspy==1.16.1
      - jsonschema==4.26.0
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - platformdirs==4.16.0
      - pyscipopt==6.3.0
      - pyyaml==6.0.5
      - scipy==1.17.1
      - seaborn==0.13.2
      - typst==0.15.2
