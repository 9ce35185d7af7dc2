version: "2"

linters:
  default: standard
  enable:
    - bidichk
    - containedctx
    - copyloopvar
    - depguard
    - errname
    - errorlint
    - forbidigo
    - gochecknoinits
    - gocognit
    - gocritic
    - godot
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - nilnil
    - noctx
    - nolintlint
    - predeclared
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        offline:
          files: ["!$test", "!**/internal/action/api.go"]
          deny:
            - pkg: net/http
              desc: an audit never uses the network
        testbed:
          files: ["!$test"]
          deny:
            - pkg: github.com/lockguard-dev/lockguard/internal/testbed
              desc: only tests import it
        sri:
          files: ["**/sri/*.go", "!$test"]
          allow: [$gostd]
        manifest:
          files: ["**/manifest/*.go", "!$test"]
          deny:
            - pkg: os
              desc: the model does no I/O
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintln
        - (io.ReadCloser).Close
        - (*os.File).Close # where it was written to, the error is checked
    forbidigo:
      forbid:
        - pattern: ^(fmt\.Print.*|os\.(Exit|Stdin|Stdout|Stderr|Getenv))$
          msg: only the command touches the process
    gocognit:
      min-complexity: 30
    gosec:
      excludes:
        - G204 # running git, or the user's command, is the job
        - G304 # so is reading the files that the user names
        - G703 # the same
        - G104 # errcheck covers it
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      - path: (_test\.go|^internal/testbed/.*|^cmd/lockguard/main\.go)$
        linters: [forbidigo, gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/lockguard-dev/lockguard]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
