# The README's two commands, as a new user would type them, on each system.
name: README

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  commands:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    env:
      # This job installs no other program, so a test that needs one may skip, as it does for a user.
      CI: "false"
      # Windows' `py` would otherwise take the newest Python on the computer.
      PY_PYTHON: ${{ matrix.python }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}

      - name: Install bsbc and write the example's PDF
        if: runner.os != 'Windows'
        run: python3 -m venv .venv && .venv/bin/pip install . && .venv/bin/bsbc compile examples/sedar76-addendum4.bsb --pdf
      - name: Install bsbc and write the example's PDF, in Command Prompt
        if: runner.os == 'Windows'
        shell: cmd
        run: py -m venv .venv && .venv\Scripts\pip install . && .venv\Scripts\bsbc compile examples/sedar76-addendum4.bsb --pdf

      - uses: actions/upload-artifact@v4
        with:
          name: addendum-${{ matrix.os }}-${{ matrix.python }}
          path: sedar76-addendum4.pdf
          if-no-files-found: error

      - name: Run the tests
        if: runner.os != 'Windows'
        run: python3 -m venv .venv && .venv/bin/pip install -e ".[dev]" && .venv/bin/pytest
      - name: Run the tests, in Command Prompt
        if: runner.os == 'Windows'
        shell: cmd
        run: py -m venv .venv && .venv\Scripts\pip install -e ".[dev]" && .venv\Scripts\pytest
