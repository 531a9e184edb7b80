version: "2"

run:
  build-tags: [manual]

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exptostd
    - gocritic
    - gocyclo
    - gosec
    - misspell
    - modernize
    - nilerr
    - nilnil
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    gocyclo:
      min-complexity: 20
    gosec:
      # Users name the files and programs, and shuffles and simulations are seeded on purpose.
      # Binary formats narrow integers and index fixed arrays throughout.
      excludes: [G204, G304, G703, G404, G115, G602]
    misspell:
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
    # Data flows one way: a layer imports only those below it. The helpers named
    # under "helpers" import nothing of the project, and any layer may use them.
    depguard:
      rules:
        helpers:
          files: ["**/internal/{atomicfile,awake,clock,parallel,storedb,textfile,testenv,usage,vec,xdg}/*.go", "!$test"]
          deny:
            - {pkg: github.com/tristim/tristim, desc: a helper imports nothing of the project}
        calib:
          files: ["**/calib/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base/parallel
            - github.com/tristim/tristim/internal/base/vec
          deny:
            - {pkg: github.com/tristim/tristim, desc: "calib knows no device, clock or database"}
        patterns:
          files: ["**/patterns/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/internal/platform/xserver
          deny:
            - {pkg: github.com/tristim/tristim, desc: patterns imports only calib}
        xserver:
          files: ["**/internal/platform/xserver/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/patterns$
          deny:
            - {pkg: github.com/tristim/tristim, desc: xserver is the inside of a screen}
        config:
          files: ["**/config/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/internal/base/textfile
          deny:
            - {pkg: github.com/tristim/tristim, desc: config knows no device}
        drivers:
          files: ["**/drivers/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/drivers
          deny:
            - {pkg: github.com/tristim/tristim, desc: drivers imports only calib}
        measure:
          files: ["**/measure/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/measure
            - github.com/tristim/tristim/internal/base/clock
            - github.com/tristim/tristim/internal/base/storedb
            - github.com/tristim/tristim/internal/base/vec
          deny:
            - {pkg: github.com/tristim/tristim, desc: "measure imports only drivers, patterns and calib"}
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go
        linters: [gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tristim/tristim]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
