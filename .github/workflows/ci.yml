name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # The conformance suite on each system's own API, under its validation layer. Hosted runners have
  # no real GPU: Windows draws with WARP, and macOS with a paravirtual device.
  selftest:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, backend: metal }
          - { os: windows-latest, backend: d3d12 }
          - { os: windows-latest, backend: d3d11 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      MTL_DEBUG_LAYER: 1
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal
      - run: cargo +stable install --locked --path crates/ferrhi-cli
      - run: ferrhi info --backend ${{ matrix.backend }}
      - run: ferrhi selftest --validate --backend ${{ matrix.backend }}

  # Every lane, on the rigs of docs/testing.md. They need namespaces, hence the privileges.
  rigs:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: rust:bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: rustup component add clippy rustfmt
      - run: .ci/run
