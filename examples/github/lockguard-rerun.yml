# After a review, this runs the pull request's own check again, so that the new verdict replaces the old one.
# It checks nothing out, and GitHub always takes it from the default branch.
name: lockguard rerun

on:
  workflow_run:
    workflows: [lockguard review]
    types: [completed]

permissions:
  actions: write

jobs:
  rerun:
    if: github.event.workflow_run.conclusion != 'skipped'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    concurrency: lockguard-rerun-${{ github.event.workflow_run.head_sha }}
    steps:
      - shell: bash
        env:
          TOKEN: ${{ github.token }}
          HEAD: ${{ github.event.workflow_run.head_sha }}
        run: |
          api() {
            curl --fail --silent --show-error --retry 3 --request "$1" --header "Authorization: Bearer $TOKEN" \
              "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/$2"
          }
          # A run that is under way may have read the reviews already, and cannot be run again until it ends.
          while true; do
            run=$(api GET "workflows/lockguard.yml/runs?head_sha=$HEAD" |
              jq '.workflow_runs | map(select(.event | startswith("pull_request"))) | max_by(.id)')
            if [ "$run" = null ]; then
              echo "::error::lockguard.yml has not run for this commit. Push to the pull request, or close and reopen it."
              exit 1
            fi
            [ "$(jq -r .status <<<"$run")" != completed ] || break
            sleep 15
          done
          api POST "runs/$(jq .id <<<"$run")/rerun"
