// Package pipelines embeds the example pipelines, which "recon init" writes out.
package pipelines

import "embed"

// FS holds the pipelines and their data, and in "from" the templates that are filled in for a user's file.
//
//go:embed *.toml data from
var FS embed.FS
