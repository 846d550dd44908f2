name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    env:
      DBCSP_DATA: ${{ github.workspace }}/../ar-data
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Download the paper's data
        run: |
          make .venv/.has-test
          .venv/bin/python -c "import dbcsp_py; dbcsp_py.load_ar_data()"
      - run: bash .ci/run
