// Package pipelines embeds the example pipelines, which "recon init" writes out.
package pipelines

import "embed"

// FS holds the pipelines and their data.
//
//go:embed *.toml data
var FS embed.FS
