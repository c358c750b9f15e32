package pipeline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/plugin/host"
)

// Series runs a pipeline on one input after another. Inputs of the same shape
// share operators, spectra and plans, unless a part was derived from the data.
// Each result is exactly that of Pipeline.Run. One goroutine may use it at a time.
type Series struct {
	base           *Pipeline
	current        *variant
	single, double storage
	checked        map[string]bool // files that Recipe has opened
}

// Item is one input of a Series.
type Item struct {
	// Input is the file to read, unless there is a Stack to take a Frame from.
	Input string
	Stack *Stack
	Frame int
	// Output is the file to write; see Recipe.Suffixes for the others. If it is empty, nothing is written.
	Output string
	// Set holds assignments, as in Options, for this input alone.
	Set []string
	// Reserve, if not nil, is told the bytes of memory that the solve will need, and may wait for them.
	Reserve func(bytes float64)
}

// NewSeries returns a Series that uses the pipeline's plugins. Warnings go to the results only.
//
//go:noinline
func (p *Pipeline) NewSeries() *Series {
	return &Series{base: p, single: new(shelf[float32]), double: new(shelf[float64]), checked: map[string]bool{}}
}

// Fork returns the same pipeline with plugin processes of its own, so that a crash in
// one does not reach the other. The caller closes it.
func (p *Pipeline) Fork(ctx context.Context) (*Pipeline, error) {
	q := *p
	q.plugins = &pluginSet{}
	// The parts of the new processes must take the place of the old ones.
	for _, plugin := range p.plugins.all {
		q.options.Parts32.Operators = q.options.Parts32.Operators[:len(q.options.Parts32.Operators)-len(plugin.Specs)]
		q.options.Parts64.Operators = q.options.Parts64.Operators[:len(q.options.Parts64.Operators)-len(plugin.Specs)]
	}
	if err := q.loadPlugins(ctx, q.doc.Root()); err != nil {
		return nil, errors.Join(err, q.Close())
	}
	return &q, nil
}

// Run solves one item.
func (s *Series) Run(ctx context.Context, item Item, opt RunOptions) (*Result, error) {
	v, err := s.variant(item.Set)
	if err != nil {
		return nil, err
	}
	v.aim(item)
	for {
		reused := s.single.size()+s.double.size() > 0
		result, err := s.solve(ctx, v, item, opt)
		if !errors.As(err, new(*host.Error)) {
			return result, err
		}
		// Operators die with their process, perhaps before this item, so it gets a new one.
		s.single, s.double = new(shelf[float32]), new(shelf[float64])
		if !reused || ctx.Err() != nil {
			return nil, err
		}
	}
}

func (s *Series) solve(ctx context.Context, v *variant, item Item, opt RunOptions) (*Result, error) {
	single, double := s.single.job(ctx, v, item, opt), s.double.job(ctx, v, item, opt)
	if item.Stack == nil {
		return inPrecision(v.Pipeline, v.input, single, double)
	}
	l := v.newLedger()
	frame, err := item.Stack.open(l, v.input, item.Frame)
	if err != nil {
		return nil, v.blameInput(err)
	}
	return eitherPrecision(v.Pipeline, l, frame, single, double)
}

// storage is a shelf of either precision. An exported type that named an instance of the
// builder, or a function that inlined one, would have every importer compile all solvers again.
type storage interface {
	job(ctx context.Context, v *variant, item Item, opt RunOptions) job[*Result]
	size() int
}

func (sh *shelf[T]) size() int { return len(sh.kits) }

func (sh *shelf[T]) job(ctx context.Context, v *variant, item Item, opt RunOptions) job[*Result] {
	sh.keys = &v.keys
	return func(l *ledger, f *openFile) (*Result, error) {
		b := newBuilder[T](v.Pipeline, l)
		b.shelf, b.item = sh, item
		return b.run(ctx, f, opt)
	}
}

// variant is a private copy of a pipeline with further assignments, whose paths change with each item.
type variant struct {
	*Pipeline
	set      []string
	keys     partKeys
	settings string
	suffixes map[string]string // by key of [output]
}

// itemFlag stands before the messages about an item's paths.
const itemFlag = "batch"

func (s *Series) variant(set []string) (*variant, error) {
	if s.current != nil && slices.Equal(s.current.set, set) {
		return s.current, nil
	}
	doc, err := s.base.documentWith(set)
	if err != nil {
		return nil, err
	}
	p := &Pipeline{doc: doc, options: s.base.options, plugins: s.base.plugins}
	p.options.Warn = nil
	for _, load := range []func(document.Node) error{checkTopLevel, p.loadInput, p.loadParts, p.loadSettings} {
		if err := load(doc.Root()); err != nil {
			return nil, err
		}
	}
	v := &variant{Pipeline: p, set: set, keys: p.partKeys(), settings: canonical(doc.Root()), suffixes: map[string]string{}}
	for _, key := range p.furtherOutputs() {
		v.suffixes[key] = "." + key + filepath.Ext(p.output.args.Text(key))
		if err := doc.Set("output."+key, "", itemFlag); err != nil {
			return nil, err
		}
	}
	s.current = v
	return v, nil
}

// documentWith reads the pipeline's file again, and applies further assignments.
func (p *Pipeline) documentWith(set []string) (*document.Document, error) {
	doc, err := readDocument(p.doc.Path(), p.options)
	if err != nil {
		return nil, err
	}
	if canonical(doc.Root()) != canonical(p.doc.Root()) {
		return nil, &framework.InputError{File: doc.Path(), Err: errors.New("the pipeline has changed since it was loaded; run the command again")}
	}
	for _, assignment := range set {
		if strings.HasPrefix(assignment, "plugin") {
			return nil, &framework.InputError{Err: fmt.Errorf("%s: all inputs share the plugins, so set this in the pipeline", assignment)}
		}
		if err := doc.Assign(assignment); err != nil {
			return nil, err
		}
	}
	return doc, errors.Join(doc.Set("input.path", "input", itemFlag), doc.Set("output.path", "output", itemFlag))
}

// furtherOutputs returns the keys of [output], other than path, that name a file to write.
func (p *Pipeline) furtherOutputs() (keys []string) {
	for _, param := range slices.Concat(reportParams, p.outputParams()[len(outputSpec.Params):]) {
		if param.Kind == framework.Text && param.Choices == nil && p.output.args.Has(param.Name) && !slices.Contains(keys, param.Name) {
			keys = append(keys, param.Name)
		}
	}
	return keys
}

func (v *variant) aim(item Item) {
	v.input.path = item.Input
	if item.Stack != nil {
		v.input.path = item.Stack.path
	}
	v.inputSection.replace("path", v.input.path)
	v.output.replace("path", item.Output)
	for key, suffix := range v.suffixes {
		path := ""
		if item.Output != "" {
			path = strings.TrimSuffix(item.Output, filepath.Ext(item.Output)) + suffix
		}
		v.output.replace(key, path)
	}
}

// replace changes a text that has been overridden, or removes it if the new one is empty.
// Document.Set would keep a note of every change.
func (s *section) replace(key, text string) {
	table := s.node.Value.(map[string]any)
	table[key], s.args[key] = text, text
	if text == "" {
		delete(table, key)
		delete(s.args, key)
	}
}
