// Package build makes a problem from a checked pipeline and its input, and chooses its weights.
package build

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
)

// Builder turns a pipeline into a problem in one precision.
type Builder[T framework.Float] struct {
	*spec.Pipeline
	*load.Ledger
	parts framework.Registry[T]
	// Built lists every operator made, with the section that it came from.
	Built []builtOperator[T]
	// measured returns the data as the parts see them; it is nil in a simulation.
	measured func() (framework.Array[T], error)
	// reads counts how often parts have asked for those.
	reads int
	// jointDoubts are about estimates from all channels together, which each channel's own may yet replace.
	jointDoubts []string

	// Cache holds the parts built for earlier inputs; it is nil outside a series.
	Cache *Cache[T]
	// given are the settings that were known from the start.
	given estimates.Set
	// dataOf has the measurement to which each section's arrays belong.
	dataOf map[*spec.Section]load.Data
	// readPiece, if not nil, gives a frame or a channel its own of a section's arguments.
	readPiece func(*spec.Section) (framework.Args[T], error)
}

// builtOperator is an operator with the section that it came from.
type builtOperator[T framework.Float] struct {
	*spec.Section
	Op framework.Operator[T]
}

// New returns a builder that enters what it reads in the ledger.
func New[T framework.Float](p *spec.Pipeline, l *load.Ledger) *Builder[T] {
	extra, ok := any(p.Options.Parts32).(framework.Registry[T])
	if !ok {
		extra = any(p.Options.Parts64).(framework.Registry[T])
	}
	return &Builder[T]{Pipeline: p, Ledger: l, parts: spec.Registry(extra), given: l.Known.Under("")}
}

// lookUp finds a section's type in the registry of this precision.
func lookUp[Type any](s *spec.Section, types []Type, name func(Type) string) (t Type, err error) {
	at := slices.IndexFunc(types, func(t Type) bool { return name(t) == s.Kind })
	if at < 0 {
		return t, s.Blame(load.ErrNeedsFloat64)
	}
	return types[at], nil
}

// Build makes the operators from the input's description alone, so that a wrong
// shape or a problem too large is refused before the data are read.
func (b *Builder[T]) Build(input *load.File) (*Setup[T], error) {
	s := &Setup[T]{InputInfo: input.Info, DataSpace: input.Space(), margin: b.Output.Args.Bool("margin")}
	first, err := b.newFeed(&b.Recording, input, s.DataSpace)
	if err == nil {
		err = b.buildParts(s, first)
	}
	if err != nil {
		return nil, err
	}
	if b.Float32From > 0 && s.UnknownSpace.Shape.Size() >= b.Float32From && s.IsScan() {
		return nil, load.ErrSuitsFloat32
	}
	data := s.DataSpace
	working := b.workingBytes(s)
	if err := b.affordProblem(s, s.separatedBytes(working)); err != nil {
		return nil, err
	}
	if b.Reserve != nil {
		b.Reserve(b.Held + working)
	}
	if err := b.addDataTerm(s, first); err != nil {
		return nil, err
	}
	s.Tones = b.toneCurve(first)
	if err := s.Validate(); err != nil {
		return nil, b.Regularizers[len(b.Regularizers)-1].Blame(err)
	}
	if err := b.separate(s); err != nil {
		return nil, err
	}
	if s.Pieces != nil {
		working = s.separatedBytes(working)
	} else if separableAxes(data) != nil {
		err = b.affordProblem(s, working)
	}
	s.Bytes = b.Held + working
	b.budgetStandard(s)
	return s, err
}

func (b *Builder[T]) affordProblem(s *Setup[T], bytes float64) error {
	return b.InputSection.Blame(b.Afford(bytes, fmt.Sprintf("the problem, with an unknown of shape %v,", s.UnknownSpace.Shape)))
}

// readFiles returns a section's own arguments.
func (b *Builder[T]) readFiles(s *spec.Section) (framework.Args[T], error) {
	if b.readPiece != nil {
		return b.readPiece(s)
	}
	data, known := b.dataOf[s]
	if !known {
		data.File = b.dataOf[b.InputSection].File
	}
	if s.ReadsInput() {
		b.reads++ // which ties the operator to this input
	}
	return load.ReadArgs[T](b.Ledger, s, data)
}

// attach makes a file the data of a recording's sections. The operators before the last may act on another grid.
func (b *Builder[T]) attach(r *spec.Recording, file *load.File) {
	if b.dataOf == nil {
		b.dataOf = map[*spec.Section]load.Data{}
	}
	for _, s := range r.Sections() {
		at := slices.Index(r.Operators, s)
		b.dataOf[s] = load.Data{File: file, OnGrid: at < 0 || at == len(r.Operators)-1}
	}
}

// buildParts gives the problem its operator and regularizers, from the cache where it can.
func (b *Builder[T]) buildParts(s *Setup[T], first *feed[T]) (err error) {
	cached := b.partsFor(s)
	b.measured = first.values()
	s.links, err = cached.links.get(b, "", func() ([]link[T], error) { return b.dataLinks(first, s.DataSpace) })
	if first.links, s.excluded = s.links, first.excluded; err == nil {
		err = b.measure(s, first)
	}
	if err != nil {
		return err
	}
	shape, reads := s.DataSpace.Shape.String(), b.reads
	m, err := cached.model.get(b, shape, func() (model[T], error) { return b.model(s.links, s.DataSpace) })
	if err != nil {
		return err
	}
	s.UnknownSpace, s.DataSpace, s.Operator, s.FollowsData = m.unknown, m.data, m.operator, b.reads > reads
	if err := cmp.Or(b.checkEstimates(s.links), b.addComponents(s), b.readStart(s)); err != nil {
		return err
	}
	for i := range b.Regularizers {
		if err := b.addRegularizer(s, i, &cached.regularizers[i], shape); err != nil {
			return err
		}
	}
	for _, m := range b.Measurements {
		if err := b.addMeasurement(s, m); err != nil {
			return err
		}
	}
	return nil
}

// readArgs returns a section's arguments with their arrays read, and with the keys that a pipeline adds.
func (b *Builder[T]) readArgs(s *spec.Section) (framework.Args[T], error) {
	args, err := b.readFiles(s)
	return b.withPipelineKeys(s, args, err)
}

func (b *Builder[T]) withPipelineKeys(s *spec.Section, args framework.Args[T], err error) (framework.Args[T], error) {
	if err != nil {
		return nil, err
	}
	args[framework.WarnKey] = b.warner(s)
	if b.measured != nil {
		read := b.measured
		args[framework.DataKey] = func() (framework.Array[T], error) {
			b.reads++
			return read()
		}
	} else {
		args[framework.SimulationKey] = true
	}
	return args, nil
}

func (b *Builder[T]) warner(s *spec.Section) func(string) {
	return func(message string) { b.Warn("%s: %s", s.Title, message) }
}
