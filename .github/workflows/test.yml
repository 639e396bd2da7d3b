name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/tlc/*.jar
            ~/.cache/byzlin
          key: tools-${{ runner.os }}-${{ hashFiles('ci/test', 'ci/lint', 'tlc/fetch.go', 'go.mod') }}
      - run: ci/test

  action:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: ./
        with:
          path: examples/lock/fair.jsonl
          spec: examples/lock/LockTrace.tla

  prove:
    runs-on: ubuntu-latest
    container: debian:12 # for its Coq 8.16
    timeout-minutes: 20
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - run: ci/prove
