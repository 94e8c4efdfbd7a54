name: CI

on:
  workflow_dispatch:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  check:
    # .ci/run installs Debian 12's packages.
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          # The promises are checked against the first release.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      # It installs zig, which has macOS's headers.
      - uses: mamba-org/setup-micromamba@v2
      - run: bash .ci/run

  stress:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
        shard: [1, 2]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm run setup
      - run: node bin/weakmem.js model
      - run: node bin/weakmem.js check stress/objects --shard ${{ matrix.shard }}/2
      - run: node bin/weakmem.js run --time 3m --shard ${{ matrix.shard }}/2
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.runner }}-${{ matrix.shard }}
          path: weakmem-results/results.json

  compare:
    needs: stress
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm run setup
      - uses: actions/download-artifact@v7
        with:
          pattern: shard-*
          path: shards
      - run: node bin/weakmem.js merge shards/* --out weakmem-report
      - run: node bin/weakmem.js compare weakmem-report --format markdown >> "$GITHUB_STEP_SUMMARY"
        if: ${{ !cancelled() }}
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: weakmem-report
          path: weakmem-report
