// Command recon-plugin-nlos serves the operators of package nlos as a plugin.
package main

import (
	"github.com/recon/recon/operators/nlos"
	"github.com/recon/recon/plugins"
)

func main() {
	plugins.Serve(plugins.Plugin{Float32: nlos.Types[float32](), Float64: nlos.Types[float64]()})
}
