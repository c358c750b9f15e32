// Package plugins serves operators, data terms, regularizers, stages and file formats from an executable of their own.
// Installed as recon-plugin-NAME, it gives pipelines the types "NAME/PART":
//
//	func main() {
//		plugins.Serve(plugins.Plugin{Version: "1.0", Float32: types[float32](), Float64: types[float64]()})
//	}
//
// An operator is written exactly as a built-in one is, and all its framework.Traits reach the solvers.
package plugins

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/server"
	"github.com/recon/recon/internal/plugin/wire"
)

// Plugin is what an executable serves.
type Plugin struct {
	// Version is by default that of the executable's module.
	Version string
	// Float32 and Float64 hold the same operators in the two precisions. Different
	// operators that they make may be used at the same time, each by one goroutine.
	Float32 []framework.OperatorType[float32]
	Float64 []framework.OperatorType[float64]
	// Regularizers32 and Regularizers64 likewise hold the same regularizers, without an Estimate. Each makes a Penalty
	// with no Transform: a framework.Denoiser, or a convex function that is Proximal or Smooth, and may be Constrained.
	Regularizers32 []framework.RegularizerType[float32]
	Regularizers64 []framework.RegularizerType[float64]
	// Stages32 and Stages64 likewise hold the same stages.
	Stages32 []framework.StageType[float32]
	Stages64 []framework.StageType[float64]
	// DataTerms32 and DataTerms64 likewise hold the same data terms: convex functions as above, without an Estimate.
	DataTerms32 []framework.DataType[float32]
	DataTerms64 []framework.DataType[float64]
	// Formats are the files that it reads, and Templates the pipelines that it offers for them.
	Formats   []framework.FormatType
	Templates []framework.Template
}

// Serve answers recon, and returns once recon has finished or died. It ends the
// process with a message if recon did not start it, or if the plugin is invalid.
func Serve(p Plugin) {
	if info, ok := debug.ReadBuildInfo(); ok && p.Version == "" {
		p.Version = info.Main.Version
	}
	operators, err := server.New(p.Version,
		framework.Registry[float32]{Operators: p.Float32, Regularizers: p.Regularizers32, Stages: p.Stages32, DataTerms: p.DataTerms32},
		framework.Registry[float64]{Operators: p.Float64, Regularizers: p.Regularizers64, Stages: p.Stages64, DataTerms: p.DataTerms64})
	if err == nil {
		err = operators.Offer(p.Formats, p.Templates)
	}
	if err == nil && os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		err = fmt.Errorf("this is a plugin, which recon starts; try \"recon plugin check %s\"", os.Args[0])
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", filepath.Base(os.Args[0]), err)
		os.Exit(2)
	}
	server.Serve(operators)
}
