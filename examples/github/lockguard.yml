# The check to require. Copy this folder's files into .github/workflows, under the same names.
name: lockguard

on:
  pull_request:
    types: [opened, reopened, synchronize, edited] # an edit may change the base
  merge_group:

permissions:
  contents: read
  pull-requests: read # for the approvals
  security-events: write # for the upload
  actions: read # for the upload, in a private repository

jobs:
  lockguard:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: lockguard-dev/lockguard@COMMIT
        with:
          fetch: changed # or true, if a manifest pins the files of packages
