# Lets a quiet update from Dependabot merge by itself. It takes "Allow auto-merge" in the repository's settings, and
# lockguard.yml as a required check with "fail-on-risk: medium": that check also judges each later push.
name: dependabot-merge

on: pull_request

permissions:
  contents: read

jobs:
  review:
    # lockguard has nothing to say of other ecosystems, so their updates wait for a person.
    if: github.event.pull_request.user.login == 'dependabot[bot]' && startsWith(github.head_ref, 'dependabot/npm_and_yarn/')
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
      pull-requests: read
    outputs:
      risk: ${{ steps.lockguard.outputs.risk }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - id: lockguard
        uses: lockguard-dev/lockguard@COMMIT
        with:
          fetch: changed
          upload: false

  merge:
    needs: review
    if: needs.review.outputs.risk == 'none' || needs.review.outputs.risk == 'low'
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions:
      contents: write
      pull-requests: write
    steps:
      - run: gh pr merge --auto --squash --match-head-commit "$HEAD" "$PULL"
        env:
          GH_TOKEN: ${{ github.token }}
          HEAD: ${{ github.event.pull_request.head.sha }}
          PULL: ${{ github.event.pull_request.html_url }}
