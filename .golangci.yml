version: "2"

run:
  build-tags: [system]

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - lll
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        # Messages to a terminal, and writers that keep their error for Flush.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    lll:
      line-length: 120
      tab-width: 4
  exclusions:
    generated: strict
    rules:
      # A deferred Close here is of something that was only read. Writers check theirs.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'
      # Tests tear down processes and streams that may already be gone.
      - linters: [errcheck]
        path: _test\.go
        text: 'Close|Kill|Signal|Wait|Send|RemoveAll|Setenv'
      # A table of test cases reads best with one case on each line.
      - linters: [lll]
        path: _test\.go

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
