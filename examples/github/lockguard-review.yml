# This only starts lockguard-rerun.yml. The review of a fork's pull request gets a token that can re-run nothing.
name: lockguard review

on:
  pull_request_review:
    types: [submitted, dismissed]

permissions: {}

jobs:
  reviewed:
    if: github.event.review.state != 'commented'
    runs-on: ubuntu-latest
    steps:
      - run: echo "The lockguard check will run again."
