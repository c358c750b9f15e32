version: "2"
linters:
  enable: [revive, misspell, unconvert, gocritic, errorlint]
  exclusions:
    generated: strict
    rules:
      # Such names are deprecated for users only.
      - linters: [staticcheck]
        text: "SA1019: .* It serves recon's own packages"
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
