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
    - lll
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
    lll:
      line-length: 120
      tab-width: 4
    # One import order, which docs/architecture.md explains. A folder imports itself and the layers after it:
    #   cmd > daemon > job > runs > device > settings > analysis, sim > format, state, platform
    #       > config, measure > drivers, patterns > calib > base
    depguard:
      rules:
        daemon:
          files: ["${config-path}/internal/daemon/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        job:
          files: ["${config-path}/internal/job/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/daemon, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        runs:
          files: ["${config-path}/internal/runs/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/daemon, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/job, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        device:
          files: ["${config-path}/internal/device/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/daemon, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/job, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/runs, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        settings:
          files: ["${config-path}/internal/settings/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/daemon, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/job, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/runs, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/device, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        analysis:
          files: ["${config-path}/internal/analysis/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/daemon, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/job, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/runs, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/device, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/settings, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/sim, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        sim:
          files: ["${config-path}/internal/sim/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/tristim/tristim/internal/daemon, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/job, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/runs, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/device, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/settings, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/analysis, desc: it is not in a lower layer}
            - {pkg: github.com/tristim/tristim/internal/test, desc: it is not in a lower layer}
        format:
          files: ["${config-path}/internal/format/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/internal/format
            - github.com/tristim/tristim/config
            - github.com/tristim/tristim/measure
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        state:
          files: ["${config-path}/internal/state/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/internal/state
            - github.com/tristim/tristim/config
            - github.com/tristim/tristim/measure
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        platform:
          files: ["${config-path}/internal/platform/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/internal/platform
            - github.com/tristim/tristim/config
            - github.com/tristim/tristim/measure
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        config:
          files: ["${config-path}/config/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/config
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        measure:
          files: ["${config-path}/measure/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/measure
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        drivers:
          files: ["${config-path}/drivers/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/drivers
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        patterns:
          files: ["${config-path}/patterns/**", "!${config-path}/patterns/x11/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/patterns
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        calib:
          files: ["${config-path}/calib/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/calib
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        base:
          files: ["${config-path}/internal/base/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/internal/base
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it is not in a lower layer}
        x11:
          files: ["${config-path}/patterns/x11/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/patterns$
            - github.com/tristim/tristim/internal/platform/xserver
          deny:
            - {pkg: github.com/tristim/tristim/, desc: it only wraps xserver}
        tables:
          files: ["${config-path}/internal/daemon/**", "${config-path}/internal/job/**", "${config-path}/internal/runs/**", "${config-path}/internal/settings/**", "${config-path}/internal/analysis/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/tristim/tristim/patterns/chart
          deny:
            - {pkg: github.com/tristim/tristim/drivers/, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/patterns/, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/internal/sim, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/internal/platform/xserver, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/internal/platform/xsession, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/internal/platform/wayland, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/internal/platform/wlsession, desc: use the tables in device}
            - {pkg: github.com/tristim/tristim/internal/platform/desktop, desc: use the tables in device}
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
