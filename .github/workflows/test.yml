name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
  workflow_call:

permissions:
  contents: read

jobs:
  replay:
    name: Lint, package and recordings
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      # The runner has Docker, in which the harness would otherwise start a server.
      CUBRID_TEST_MODE: replay
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
          cache: npm
      - run: .ci/run

  live:
    name: CUBRID ${{ matrix.cubrid }}, Node ${{ matrix.node }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        cubrid: ['10.2', '11.2', '11.3', '11.4']
        node: [20, 22, 24]
    env:
      # The harness starts a container of this image for each charset, and fails if it cannot.
      CUBRID_IMAGE: cubrid/cubrid:${{ matrix.cubrid }}
      CUBRID_TEST_MODE: live
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci --ignore-scripts --no-audit --no-fund
      - run: docker pull "$CUBRID_IMAGE"
      - run: npm test
      - run: npm run test:typeorm-0.3
