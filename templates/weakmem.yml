name: weakmem

on:
  workflow_dispatch:
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm install
      - run: npx --no -- weakmem check --time 5m

  stress:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        shard: [1, 2]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm install
      # Add --fail-inconclusive to fail the job where the actors did not really race.
      - run: npx --no -- weakmem run --time 3m --shard ${{ matrix.shard }}/2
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
      - run: npm install
      - uses: actions/download-artifact@v7
        with:
          pattern: shard-*
          path: shards
      - run: npx --no -- weakmem merge shards/* --out weakmem-report
      - run: npx --no -- weakmem compare weakmem-report --format markdown >> "$GITHUB_STEP_SUMMARY"
        if: ${{ !cancelled() }}
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: weakmem-report
          path: weakmem-report
