# shellcheck shell=bash
# What scripts/action and scripts/release must agree on.

# The checksums in scripts/action are those of this version.
# shellcheck disable=SC2034 # those scripts use it
toolchain=go1.26.8

# macOS has shasum, and a small container has sha256sum.
if command -v sha256sum >/dev/null; then hasher=(sha256sum); else hasher=(shasum -a 256); fi
sha256() { "${hasher[@]}" "$@"; }

# source_id FOLDER prints a hash of the names and contents of all that a binary is built from. On Windows,
# sha256sum puts a star before each name.
source_id() (
  cd "$1" &&
    find go.mod go.sum audit cmd internal manifest reporters sri scripts/release scripts/source.bash \
      -type f ! -path '*/testdata/*' ! -name '*_test.go' -print0 |
    LC_ALL=C sort -z | xargs -0 "${hasher[@]}" | sed 's/ \*/  /' | sha256 - | cut -c1-64
)
