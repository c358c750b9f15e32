version: "2"
linters:
  enable: [revive, misspell, unconvert, gocritic, errorlint]
  exclusions:
    generated: strict
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
