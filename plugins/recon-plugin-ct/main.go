// Command recon-plugin-ct serves the operators of package ct as a plugin.
package main

import (
	"github.com/recon/recon/operators/ct"
	"github.com/recon/recon/plugins"
)

func main() {
	plugins.Serve(plugins.Plugin{Float32: ct.Types[float32](), Float64: ct.Types[float64]()})
}
