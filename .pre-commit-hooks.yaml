- id: lockguard
  name: lockguard
  description: Check that the pinned files are still what was approved. Builds lockguard with Go.
  entry: lockguard check --staged # under "pre-commit run", this audits the working tree
  language: golang
  pass_filenames: false # drift that is already committed must block, too
  always_run: true
