// Package pipeline runs reconstructions that TOML files describe. Faults in a
// pipeline or its data are framework.InputErrors that name the file and line.
package pipeline

import (
	"context"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/config/suggest"
)

// formatVersion is the newest version of the pipeline format.
const formatVersion = 1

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
	doc          *document.Document
	options      Options
	input        *source
	operators    []*section
	data         *section
	regularizers []*regularizer
	unknown      *section
	solver       *section
	output       *section
	// inputSection holds the keys of [input] that are not about reading a file.
	inputSection *section
	plugins      *pluginSet
	watcher      *watcher // nil outside a sweep
}

type regularizer struct {
	*section
	transform []*section
}

var topLevelKeys = []string{"version", "input", "operator", "data", "regularizer", "unknown", "solver", "output", "plugin"}

// Load reads and checks a pipeline file. It starts the plugins that the pipeline
// names, which then serve every run until Close.
func Load(path string, opt Options) (*Pipeline, error) {
	return LoadContext(context.Background(), path, opt)
}

// LoadContext is Load with a context for the life of the plugins. Once it has
// ended, a plugin that does not start or answer within moments is stopped.
func LoadContext(ctx context.Context, path string, opt Options) (*Pipeline, error) {
	doc, err := readDocument(path, opt)
	if err != nil {
		return nil, err
	}
	p, root := &Pipeline{doc: doc, options: opt, plugins: &pluginSet{}}, doc.Root()
	loadPlugins := func(root document.Node) error { return p.loadPlugins(ctx, root) }
	for _, load := range []func(document.Node) error{checkTopLevel, p.loadInput, loadPlugins, p.loadParts, p.loadSettings} {
		if err := load(root); err != nil {
			_ = p.Close()
			return nil, err
		}
	}
	return p, nil
}

func checkTopLevel(root document.Node) error {
	if version := root.Child("version"); version.Value != nil && version.Value != int64(formatVersion) {
		return version.Errorf("version is %s, but this recon reads version %d; a later one needs a newer recon", version.Describe(), formatVersion)
	}
	for _, key := range root.Keys() {
		if !slices.Contains(topLevelKeys, key) {
			return root.Child(key).Errorf("a pipeline has no section or key %q; %s", key, suggest.Hint(key, topLevelKeys))
		}
	}
	return nil
}

func readDocument(path string, opt Options) (*document.Document, error) {
	doc, err := document.Read(path)
	for _, assignment := range opt.Set {
		if err == nil {
			err = doc.Assign(assignment)
		}
	}
	if err == nil && opt.Input != "" {
		err = doc.Set("input.path", opt.Input, "--input")
	}
	if err == nil && opt.Output != "" {
		err = doc.Set("output.path", opt.Output, "--output")
	}
	return doc, err
}

func (p *Pipeline) loadInput(root document.Node) (err error) {
	p.inputSection, err = checkSection(root.Child("input"), "[input]", inputSpec().Params)
	if err != nil {
		return err
	}
	p.input, err = fileSource(p.inputSection)
	if err == nil {
		p.input.isInput, p.input.saturation = true, p.inputSection.args["saturation"]
	}
	return err
}

func (p *Pipeline) loadParts(root document.Node) (err error) {
	catalog := catalogOf(registry(p.options.Parts64))
	p.operators, err = checkParts(root.Child("operator"), roleOperator, catalog)
	if err != nil {
		return err
	}
	p.data, err = checkPart(root.Child("data"), roleData, catalog)
	if err != nil {
		return err
	}
	p.input.holdsCounts = p.data.kind == "poisson"
	sections, err := checkParts(root.Child("regularizer"), roleRegularizer, catalog)
	for _, s := range sections {
		transform, err := checkParts(s.node.Child("transform"), roleOperator, catalog)
		if err != nil {
			return err
		}
		p.regularizers = append(p.regularizers, &regularizer{s, transform})
	}
	return err
}

func (p *Pipeline) loadSettings(root document.Node) (err error) {
	p.unknown, err = checkSection(root.Child("unknown"), "[unknown]", unknownSpec.Params)
	if err != nil {
		return err
	}
	p.solver, err = checkSolver(root.Child("solver"))
	if err != nil {
		return err
	}
	p.output, err = checkSection(root.Child("output"), "[output]", p.outputParams())
	return err
}

// OutputPath returns where Run writes the result, or "" if it writes nothing.
func (p *Pipeline) OutputPath() string {
	if !p.output.args.Has("path") {
		return ""
	}
	return p.output.node.Child("path").FilePath()
}
