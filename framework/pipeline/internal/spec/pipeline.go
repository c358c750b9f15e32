// Package spec turns a pipeline file into checked sections, and back into a file that repeats a run.
package spec

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/config/suggest"
)

// formatVersion is the newest version of the pipeline format.
const formatVersion = 1

// Regularizer is a [[regularizer]] table with the operators of its transform.
type Regularizer struct {
	*Section
	Transform []*Section
	// Key stands before the names of its keys, as in "regularizer.0.".
	Key string
	// Component is the one that it acts on, or nil for the unknown.
	Component *Component
}

// Argument names what it acts on, in formulas.
func (r *Regularizer) Argument() string {
	name := "x"
	if r.Component != nil {
		name = r.Component.Name
	}
	if r.Args.Has("center") && slices.Contains(r.Part.Shared, "center") {
		return "(" + name + " − center)"
	}
	return name
}

// TopLevelKeys are in the order in which a pipeline is written.
var TopLevelKeys = []string{"version", "input", "stage", "operator", "data", "measurement", "component", "regularizer", "unknown", "solver", "output", "plugin"}

// Options are those that pipeline.Options describes.
type Options struct {
	Input, Output string
	Set           []string
	Parts32       framework.Registry[float32]
	Parts64       framework.Registry[float64]
	PluginDirs    []string
	Warn          func(message string)
}

// Pipeline is a pipeline file whose keys and values have been checked.
type Pipeline struct {
	Doc     *document.Document
	Options Options
	Recording
	Measurements []*Measurement
	Components   []*Component
	// Regularizers are the unknown's, and then each component's.
	Regularizers []*Regularizer
	Unknown      *Section
	Solver       *Section
	Output       *Section
	plugins      *pluginSet
}

// Load reads and checks a pipeline file, and starts its plugins, which the context's end may stop.
func Load(ctx context.Context, path string, opt Options) (*Pipeline, error) {
	doc, err := readDocument(path, opt)
	if err != nil {
		return nil, err
	}
	p := &Pipeline{Doc: doc, Options: opt, plugins: &pluginSet{}}
	loadPlugins := func(root document.Node) error { return p.loadPlugins(ctx, root) }
	for _, load := range []func(document.Node) error{checkTopLevel, checkMarks, p.loadInput, loadPlugins, p.loadParts, p.loadMeasurements, p.loadSettings} {
		if err := load(doc.Root()); err != nil {
			p.Close()
			return nil, err
		}
	}
	return p, nil
}

// OperatorAlone returns a pipeline with one operator, whose parameters the assignments give.
func OperatorAlone(declared framework.Spec, assignments []string) (*Pipeline, error) {
	doc, err := readDocument(os.DevNull, Options{Set: assignments})
	if err != nil {
		return nil, err
	}
	s, err := checkSection(doc.Root(), fmt.Sprintf("operator %q", declared.Name), declared.Params)
	return &Pipeline{Doc: doc, Recording: Recording{Operators: []*Section{s}}, plugins: &pluginSet{}}, err
}

func checkTopLevel(root document.Node) error {
	if version := root.Child("version"); version.Value != nil && version.Value != int64(formatVersion) {
		return version.Errorf("version is %s, but this recon reads version %d; a later one needs a newer recon", version.Describe(), formatVersion)
	}
	for _, key := range root.Keys() {
		if !slices.Contains(TopLevelKeys, key) {
			return root.Child(key).Errorf("a pipeline has no section or key %q; %s", key, suggest.Hint(key, TopLevelKeys))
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

func (p *Pipeline) loadInput(root document.Node) error {
	return p.checkInput(root.Child("input"), "[input]")
}

func (p *Pipeline) loadParts(root document.Node) (err error) {
	catalog := catalogOf(Registry(p.Options.Parts64))
	if err := p.checkParts(root, catalog); err != nil {
		return err
	}
	if err := p.loadRegularizers(root, "", nil, catalog); err != nil {
		return err
	}
	return p.loadComponents(root, catalog)
}

func (p *Pipeline) loadRegularizers(table document.Node, key string, of *Component, catalog []Part) error {
	sections, err := checkParts(table.Child("regularizer"), RoleRegularizer, catalog)
	for i, s := range sections {
		transform, err := checkParts(s.Node.Child("transform"), RoleOperator, catalog)
		if err != nil {
			return err
		}
		p.Regularizers = append(p.Regularizers, &Regularizer{s, transform, fmt.Sprintf("%sregularizer.%d.", key, i), of})
	}
	return err
}

func (p *Pipeline) loadSettings(root document.Node) (err error) {
	p.Unknown, err = checkSection(root.Child("unknown"), "[unknown]", unknownSpec.Params)
	if err != nil {
		return err
	}
	p.Solver, err = checkSolver(root.Child("solver"))
	if err != nil {
		return err
	}
	p.Output, err = checkSection(root.Child("output"), "[output]", p.outputParams())
	if err != nil {
		return err
	}
	return p.checkComponentFiles()
}

// Tolerance returns the relative tolerance on the objective.
func (p *Pipeline) Tolerance() float64 { return p.Solver.Args.Number("tolerance") }

// SolverOptions returns the settings of [solver].
func (p *Pipeline) SolverOptions() solvers.Options {
	args := p.Solver.Args
	opt := solvers.Options{
		Solver:          args.Text("type"),
		Tolerance:       max(p.Tolerance(), math.SmallestNonzeroFloat64),
		Certify:         args.Bool("certify"),
		StopWhenSettled: args.Text("stop") == "settled",
		MaxIterations:   args.Int("max_iterations"),
		Noise:           args.Number("noise"),
		Seed:            uint64(args.Int("seed")),
	}
	if args.Has("time_limit") {
		opt.TimeLimit = max(1, time.Duration(args.Number("time_limit")*float64(time.Second)))
	}
	return opt
}

// BlameSolver places a failure in [solver] if it came from the choice of one.
func (p *Pipeline) BlameSolver(err error) error {
	if errors.Is(err, solvers.ErrUnsuited) {
		return p.Solver.Node.Child("type").Errorf("%w", err)
	}
	return err
}
