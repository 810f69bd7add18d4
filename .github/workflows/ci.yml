# This workflow has never yet run: it has only been checked against GitHub's schema.
# Expect to mend it, and then delete this comment.
name: Tests and wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  # The real recordings may not be redistributed, so both test jobs unset CI to let those tests skip.
  linux:
    name: Every check, on Debian
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # whose compilers measured benchmarks/costs.json
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory '*'
      - run: env -u CI make test

  elsewhere:
    name: What needs no emulator, on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install --editable '.[test]'
      - name: The C library, with Apple's Clang or MSVC
        run: |
          cmake -S . -B build/c -DMUBETA_WERROR=ON
          cmake --build build/c --config Release
          ctest --test-dir build/c --build-config Release --output-on-failure
      - name: Python, and the desktop firmware from zig
        run: >-
          env -u CI python -m pytest -q -n auto
          tests/models tests/host/recordings tests/host/features tests/host/classifiers
          tests/host/decoder tests/host/bridge/test_ble.py tests/firmware_gen/targets/test_zig.py

  wheels:
    name: Wheels for ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install 'cibuildwheel>=4,<5'
      - run: python -m cibuildwheel --output-dir dist
        env:
          CIBW_BUILD: cp311-* # with the stable ABI, this one serves every later Python
          CIBW_SKIP: "*-musllinux_*"
          CIBW_ARCHS: auto64
          CIBW_TEST_EXTRAS: toolchain
          CIBW_TEST_ENVIRONMENT: CC=zig
          CIBW_TEST_COMMAND: mubeta demo --json
      - uses: actions/upload-artifact@v5
        with:
          name: wheels-${{ matrix.os }}
          path: dist/*.whl
