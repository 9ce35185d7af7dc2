name: lockguard
description: Check that pinned files are still what was approved, and load only what they were allowed to.
branding:
  icon: lock
  color: blue

inputs:
  directory:
    description: A folder of the repository to audit.
    default: "."
  manifest:
    description: The manifests to audit, one on each line. By default they are discovered.
    default: ""
  profile:
    description: production or dev.
    default: production
  fail-on:
    description: Fail from this level up (error, warning, note or never).
    default: error
  fail-on-risk:
    description: Fail for a widening from this risk up (high, medium or low) that is not accepted, and for what was not compared.
    default: ""
  base:
    description: The revision to compare with. By default it is the base of the pull request, if there is one.
    default: ""
  fetch:
    description: Which tarballs to download, with true for all that the lockfiles name, changed for those that the review needs, or false. Nothing is installed or run.
    default: "true"
  sarif-file:
    description: Where to write the SARIF log. By default that is outside the workspace.
    default: ""
  upload:
    description: Whether to upload the log to code scanning. A refused upload does not change the verdict.
    default: "true"
  category:
    description: The category of the upload.
    default: lockguard
  token:
    description: The token for fetching the base, and for reading the reviews of a pull request.
    default: ${{ github.token }}

outputs:
  errors:
    description: The count of errors.
    value: ${{ steps.audit.outputs.errors }}
  warnings:
    description: The count of warnings.
    value: ${{ steps.audit.outputs.warnings }}
  notes:
    description: The count of notes.
    value: ${{ steps.audit.outputs.notes }}
  checked:
    description: The count of pins whose hash was compared.
    value: ${{ steps.audit.outputs.checked }}
  unchecked:
    description: The count of what could not be verified.
    value: ${{ steps.audit.outputs.unchecked }}
  risk:
    description: The highest risk that is not accepted (high, medium, low or none), or unknown if something was not compared. It is empty with no base.
    value: ${{ steps.audit.outputs.risk }}
  sarif-file:
    description: The path of the SARIF log. It is empty if the audit could not be done.
    value: ${{ steps.audit.outputs.sarif-file }}

runs:
  using: composite
  steps:
    - id: source
      name: Download the release of this source
      shell: bash
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action" download

    - name: Build
      if: steps.source.outputs.ready != 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action" build

    - id: audit
      name: Audit
      shell: bash
      env:
        INPUT_DIRECTORY: ${{ inputs.directory }}
        INPUT_MANIFEST: ${{ inputs.manifest }}
        INPUT_PROFILE: ${{ inputs.profile }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_FAIL_ON_RISK: ${{ inputs.fail-on-risk }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_FETCH: ${{ inputs.fetch }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
        INPUT_TOKEN: ${{ inputs.token }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action" audit

    # Under pull_request_target, GitHub would take the log for that of the default branch.
    - id: upload
      name: Upload to code scanning
      if: inputs.upload == 'true' && github.event_name != 'pull_request_target'
      continue-on-error: true
      uses: github/codeql-action/upload-sarif@1fc58d04a4d4374f921bdac573c3811c240f9c26 # v4.39.2
      with:
        sarif_file: ${{ steps.audit.outputs.sarif-file }}
        checkout_path: ${{ steps.audit.outputs.root }}
        category: ${{ inputs.category }}

    - name: Report a refused upload
      if: steps.upload.outcome == 'failure'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action" refused

    - name: Verdict
      shell: bash
      env:
        STATUS: ${{ steps.audit.outputs.status }}
      run: exit "${STATUS:-2}"
