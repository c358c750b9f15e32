// Command recon-plugin-seismic serves the operators of package seismic as a plugin.
package main

import (
	"github.com/recon/recon/operators/seismic"
	"github.com/recon/recon/plugins"
)

func main() {
	plugins.Serve(plugins.Plugin{Float32: seismic.Types[float32](), Float64: seismic.Types[float64]()})
}
