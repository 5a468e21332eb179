name: Test

on: [push, pull_request]

permissions:
  contents: read

# The runners lack the real recordings, so the tests on those skip.
jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      CHROMIUM: google-chrome
      REQUIRE_BROWSER: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: make lint
      - run: make test
      - run: make docs
      - run: make wheel-check ARGS=wheels

  systems:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install --editable ".[dev]"
      - run: python .ci/check_installs.py lowest newest
      - run: >-
          python -X utf8 -m pytest -n 2 --dist loadfile tests/audio/files/test_reading.py tests/dashboard/export
          tests/evaluation tests/methods tests/models tests/music
