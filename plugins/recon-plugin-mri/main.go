// Command recon-plugin-mri serves the operators of package mri as a plugin.
package main

import (
	"github.com/recon/recon/operators/mri"
	"github.com/recon/recon/plugins"
)

func main() {
	plugins.Serve(plugins.Plugin{Float32: mri.Types[float32](), Float64: mri.Types[float64]()})
}
