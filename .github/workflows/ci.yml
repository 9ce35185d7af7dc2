name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions: {}

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
          fetch-depth: 0 # for the comparison with the released API
      - uses: actions/setup-go@4dc6199c7b1a012772edbd06daecab0f50c9053c # v6.1.0
        with:
          go-version: "1.26"
      - run: .ci/run
      - run: scripts/install-act
      - run: scripts/test -run 'WaysToInstall|TwoBuilds|ActionBuilds|UnderAct|LargeFile' # those that it leaves out

  # Untried: neither job has run yet.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        include: # "without" names the packages whose tests need Linux's file names, or Unix's tools and modes
          - runner: macos-latest
            without: cmd/lockguard|repo|repo/git|repo/ignore
          - runner: windows-latest
            without: cmd/lockguard|repo|repo/git|repo/ignore|hook|enforce|fetch|permissions|text
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 20
    permissions:
      contents: read
    defaults:
      run:
        shell: bash
    env:
      CGO_ENABLED: "0"
      WITHOUT: ${{ matrix.without }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/setup-go@4dc6199c7b1a012772edbd06daecab0f50c9053c # v6.1.0
        with:
          go-version: "1.26"
      - run: go vet ./...
      - run: go list ./... | grep -Ev "/($WITHOUT)$" | xargs go test -short
      - run: go test ./cmd/lockguard -run Portable
      - uses: ./
        with:
          upload: false

  lockguard:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: read
      security-events: write
      actions: read # for the upload, if this is a private fork
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: ./
