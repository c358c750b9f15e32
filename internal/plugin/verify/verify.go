// Package verify tests a plugin's parts as the solvers will rely on them.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/system/memory"
)

// Options say what to test.
type Options struct {
	// Operator, if not empty, is the only one tested, without the plugin's name.
	Operator string
	// Shape is the input's; by default the first of a few small ones that an operator takes.
	Shape framework.Shape
	// Complex makes the input so. Otherwise only a part that cannot be tested on real arrays gets complex ones.
	Complex bool
	// Set holds assignments, each for every operator that has the parameter.
	Set []string
}

func (o Options) space(shape framework.Shape) framework.Space {
	if o.Complex {
		return framework.Space{Shape: shape}.Complex()
	}
	return framework.Space{Shape: shape}
}

// Report is the outcome for one operator in one precision.
type Report struct {
	Operator, Precision string
	In, Out             framework.Shape
	Complex             bool
	// Skipped, if not nil, is why the operator could not be made.
	Skipped  error
	Findings []Finding
}

// Finding is the outcome of one test.
type Finding struct {
	Test, Detail string
	OK           bool
}

// Failed reports whether a test failed.
func (r Report) Failed() bool {
	return slices.ContainsFunc(r.Findings, func(f Finding) bool { return !f.OK })
}

func (r Report) String() string {
	if r.Skipped != nil {
		return fmt.Sprintf("%s: not tested: %v\n", r.Operator, r.Skipped)
	}
	text := fmt.Sprintf("%s in %s%s, %v → %v\n", r.Operator, map[bool]string{true: "complex "}[r.Complex], r.Precision, r.In, r.Out)
	for _, f := range r.Findings {
		text += fmt.Sprintf("  %-12s %-6s %s\n", f.Test, map[bool]string{true: "ok", false: "FAILED"}[f.OK], f.Detail)
	}
	return text
}

// Plugin tests parts in both precisions. Its error is for a wrong call, or a plugin that broke.
func Plugin(ctx context.Context, p *host.Plugin, opt Options, report func(Report)) error {
	chosen, err := choose(p, opt)
	if err != nil {
		return &framework.InputError{Err: err}
	}
	single, double := testsOf[float32](ctx, p), testsOf[float64](ctx, p)
	for _, i := range chosen {
		opt := opt
		r, err := double[i](opt)
		if (err != nil || r.Skipped != nil) && !opt.Complex && ctx.Err() == nil && !p.HasExited() {
			opt.Complex = true
			if other, failure := double[i](opt); failure == nil && other.Skipped == nil && other.Complex {
				r, err = other, nil
			}
		}
		if err == nil && r.Skipped == nil {
			report(r)
			r, err = single[i](opt)
		}
		if err != nil {
			return err
		}
		report(r)
	}
	return nil
}

// testsOf returns the test of each part, in the order of choose.
func testsOf[T framework.Float](ctx context.Context, p *host.Plugin) (tests []func(Options) (Report, error)) {
	for _, t := range host.Types[T](p) {
		tests = append(tests, func(opt Options) (Report, error) { return operator(ctx, t, opt) })
	}
	for _, t := range host.RegularizerTypes[T](p) {
		tests = append(tests, func(opt Options) (Report, error) { return regularizer(t, opt) })
	}
	for _, t := range host.DataTypes[T](p) {
		tests = append(tests, func(opt Options) (Report, error) { return dataTerm(t, opt) })
	}
	for _, t := range host.StageTypes[T](p) {
		tests = append(tests, func(opt Options) (Report, error) { opt.Complex = false; return stage(t, opt) })
	}
	return tests
}

func keyOf(assignment string) string {
	key, _, _ := strings.Cut(assignment, "=")
	key, _, _ = strings.Cut(key, ".")
	return strings.TrimSpace(key)
}

func paramNames(spec framework.Spec) (names []string) {
	for _, p := range spec.Params {
		names = append(names, p.Name)
	}
	return names
}

// choose returns the indices of the parts to test, among the operators, the regularizers, the data terms and then the stages.
func choose(p *host.Plugin, opt Options) (chosen []int, err error) {
	var names, params []string
	for i, spec := range slices.Concat(p.Specs, p.RegularizerSpecs, p.DataSpecs, p.StageSpecs) {
		name := strings.TrimPrefix(spec.Name, p.Name+"/")
		if names = append(names, name); opt.Operator == "" || opt.Operator == name {
			chosen, params = append(chosen, i), append(params, paramNames(spec)...)
		}
	}
	if chosen == nil && opt.Operator != "" {
		return nil, fmt.Errorf("plugin %q has no operator %q; %s", p.Name, opt.Operator, suggest.Hint(opt.Operator, names))
	}
	for _, assignment := range opt.Set {
		if key := keyOf(assignment); !slices.Contains(params, key) {
			return nil, fmt.Errorf("--set %s: there is no parameter %q; %s", assignment, key, suggest.Hint(key, params))
		}
	}
	if opt.Shape != nil {
		if err := opt.Shape.Validate(); err != nil {
			return nil, fmt.Errorf("--shape: %w", err)
		}
	}
	return chosen, nil
}

// begin returns a part's arguments, unless it must be skipped.
func begin[T framework.Float](spec framework.Spec, opt Options) (r Report, args framework.Args[T], err error) {
	r = Report{Operator: spec.Name, Precision: fmt.Sprint("float", 8*kernel.Size[T]()), Complex: opt.Complex}
	set := slices.DeleteFunc(slices.Clone(opt.Set), func(a string) bool { return !slices.Contains(paramNames(spec), keyOf(a)) })
	for _, p := range spec.Params {
		if p.Required && !slices.ContainsFunc(set, func(a string) bool { return keyOf(a) == p.Name }) {
			r.Skipped = fmt.Errorf("it needs --set %s=VALUE (%s)", p.Name, p.Help)
			return r, nil, nil
		}
	}
	args, err = pipeline.Arguments[T](spec, set...)
	return r, args, err
}

func operator[T framework.Float](ctx context.Context, t framework.OperatorType[T], opt Options) (Report, error) {
	r, args, err := begin[T](t.Spec, opt)
	if err != nil || r.Skipped != nil {
		return r, err
	}
	op, err := build(t, args, opt)
	if errors.As(err, new(*host.Error)) {
		return r, err
	} else if r.Skipped = err; err != nil {
		return r, nil
	}
	defer func() { _ = op.(io.Closer).Close() }()
	r.In, r.Out = op.InShape(), op.OutShape()
	if bytes := float64(testArrays*(r.In.Size()+r.Out.Size())+framework.Workspace(op)) * float64(kernel.Size[T]()); bytes > memory.Limit() {
		r.Skipped = fmt.Errorf("shapes %v and %v need %s of memory; give a smaller --shape", r.In, r.Out, memory.Format(bytes))
		return r, nil
	}
	r.Findings, err = newTrial(ctx, t, args, op, opt.Complex).run()
	return r, err
}

// smallShapes are not square, so that axes that are mixed up show.
var smallShapes = []framework.Shape{{24, 32}, {32, 32}, {64}, {6, 8, 10}, {8, 8, 8}}

func build[T framework.Float](t framework.OperatorType[T], args framework.Args[T], opt Options) (framework.Operator[T], error) {
	if opt.Shape != nil {
		return t.New(args, opt.space(opt.Shape))
	}
	var first error
	for _, shape := range smallShapes {
		op, err := t.New(args, opt.space(shape))
		if err != nil && t.InShape != nil && !errors.As(err, new(*host.Error)) {
			// The parameters may fix some of the input's lengths.
			if in, shapeErr := t.InShape(args, opt.space(shape)); shapeErr == nil && in.Validate() == nil {
				op, err = t.New(args, spaceOf(in, opt.Complex))
			}
		}
		if err == nil || errors.As(err, new(*host.Error)) {
			return op, err
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

// spaceOf takes a shape that has any axis of real and imaginary parts.
func spaceOf(shape framework.Shape, isComplex bool) framework.Space {
	if last := len(shape) - 1; isComplex && last > 0 && shape[last] == 2 {
		return framework.Space{Shape: shape[:last]}.Complex()
	}
	return framework.Space{Shape: shape}
}
