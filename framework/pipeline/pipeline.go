// Package pipeline runs reconstructions that TOML files describe. Faults in a
// pipeline or its data are framework.InputErrors that name the file and line.
package pipeline

import (
	"context"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
)

// Options adjust a pipeline as it is loaded.
type Options struct {
	// Input and Output, if not empty, replace the file's paths.
	Input, Output string
	// Set holds assignments such as "regularizer.0.lambda=0.01". Paths given here
	// or above are relative to the working directory.
	Set []string
	// Parts32 and Parts64 add parts to the built-in ones; give the same in both.
	Parts32 framework.Registry[float32]
	Parts64 framework.Registry[float64]
	// PluginDirs are searched for plugins before the usual places.
	PluginDirs []string
	// Warn, if not nil, hears of each warning as it arises, on the goroutine of its run.
	Warn func(message string)
}

// Pipeline is a pipeline file whose keys and values have been checked. Its data
// files are read by each Run, Check or Simulate.
type Pipeline struct {
	spec    *spec.Pipeline
	watcher *watcher // nil outside a sweep
}

// Load reads and checks a pipeline file. It starts the plugins that the pipeline
// names, which then serve every run until Close.
func Load(path string, opt Options) (*Pipeline, error) {
	return LoadContext(context.Background(), path, opt)
}

// LoadContext is Load with a context for the life of the plugins. Once it has
// ended, a plugin that does not start or answer within moments is stopped.
func LoadContext(ctx context.Context, path string, opt Options) (*Pipeline, error) {
	checked, err := spec.Load(ctx, path, spec.Options(opt))
	if err != nil {
		return nil, err
	}
	return &Pipeline{spec: checked}, nil
}

// Fork returns the same pipeline with plugin processes of its own, so that a crash in
// one does not reach the other. The caller closes it.
func (p *Pipeline) Fork(ctx context.Context) (*Pipeline, error) {
	forked, err := p.spec.Fork(ctx)
	if err != nil {
		return nil, err
	}
	return &Pipeline{spec: forked}, nil
}

// Close stops the pipeline's plugins, so that runs that need them fail, even those
// under way. Until then a plugin that has crashed is started again by the next run.
func (p *Pipeline) Close() error {
	p.spec.Close()
	return nil
}

// OutputPath returns where Run writes the result, or "" if it writes nothing.
func (p *Pipeline) OutputPath() string { return p.spec.OutputPath() }

// Tolerance returns the relative tolerance on the objective.
func (p *Pipeline) Tolerance() float64 { return p.spec.Tolerance() }

// Plugin identifies a plugin that a pipeline uses.
type Plugin struct {
	Name, Version string
	Path          string // of the executable
	SHA256        string // of the executable, in hexadecimal
	// Code is the plugin's own hash of its code outside the executable, and is empty if it gives none.
	Code string
}

// Plugins lists the plugins that the pipeline uses. It reads each executable for its hash.
func (p *Pipeline) Plugins() (plugins []Plugin, err error) {
	identities, err := p.spec.Plugins()
	for _, identity := range identities {
		plugins = append(plugins, Plugin(identity))
	}
	return plugins, err
}

// Part declares something that a pipeline can name, with every key it takes.
type Part struct {
	// Role is "operator", "data", "regularizer", or "section" for the other tables.
	Role string
	framework.Spec
}

// Catalog returns the built-in parts and the sections.
func Catalog() (parts []Part) {
	for _, part := range spec.Builtin() {
		parts = append(parts, Part{Role: part.Role, Spec: part.Spec})
	}
	return parts
}
