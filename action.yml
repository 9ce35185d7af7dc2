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
  base:
    description: The revision to compare with. By default it is the base of the pull request, if there is one.
    default: ""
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
  sarif-file:
    description: The path of the SARIF log. It is empty if the audit could not be done.
    value: ${{ steps.audit.outputs.sarif-file }}

runs:
  using: composite
  steps:
    - id: source
      name: Identify the source
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action" identify

    - id: cache
      name: Restore the binary
      uses: actions/cache/restore@9255dc7a253b0ccc959486e2bca901246202afeb # v5.0.1
      with:
        path: ${{ steps.source.outputs.folder }}
        key: ${{ steps.source.outputs.key }}

    - name: Set up Go
      if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/setup-go@4dc6199c7b1a012772edbd06daecab0f50c9053c # v6.1.0
      with:
        go-version: "1.26"
        cache: false

    - name: Build
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action" build

    # Saved now, because a later step of the job may run the repository's code.
    - name: Save the binary
      if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@9255dc7a253b0ccc959486e2bca901246202afeb # v5.0.1
      with:
        path: ${{ steps.source.outputs.folder }}
        key: ${{ steps.source.outputs.key }}

    - id: audit
      name: Audit
      shell: bash
      env:
        INPUT_DIRECTORY: ${{ inputs.directory }}
        INPUT_MANIFEST: ${{ inputs.manifest }}
        INPUT_PROFILE: ${{ inputs.profile }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
        INPUT_TOKEN: ${{ inputs.token }}
      run: bash "$GITHUB_ACTION_PATH/scripts/action" audit

    - name: Upload to code scanning
      if: inputs.upload == 'true' && steps.audit.outputs.sarif-file != ''
      continue-on-error: true
      uses: github/codeql-action/upload-sarif@1fc58d04a4d4374f921bdac573c3811c240f9c26 # v4.39.2
      with:
        sarif_file: ${{ steps.audit.outputs.sarif-file }}
        checkout_path: ${{ steps.audit.outputs.root }}
        category: ${{ inputs.category }}

    - name: Verdict
      shell: bash
      env:
        STATUS: ${{ steps.audit.outputs.status }}
      run: exit "${STATUS:-2}"
