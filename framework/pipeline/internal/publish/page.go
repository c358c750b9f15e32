package publish

import (
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/report"
)

// writePage completes a run whose arrays are in place, and writes it as HTML.
func (b *Publisher[T]) writePage(w io.Writer, r *Outcome, facts record.Record, page *report.Run) (err error) {
	folder := filepath.Dir(b.OutputFile("report"))
	resolved := b.Resolved(b.choices(r), folder)
	page.Title = filepath.Base(b.Input.Path)
	if facts.Frame != nil {
		page.Title += fmt.Sprint(", frame ", *facts.Frame)
	}
	page.Subtitle = fmt.Sprintf("%s · data %v → result %v · %s", filepath.Base(b.Doc.Path()),
		b.Problem.DataSpace.Real().Shape, b.Problem.Written().Real().Shape, facts.Created.Format(time.DateTime+" MST"))
	page.Status, page.Settled, page.Warnings = r.Status.String(), r.Status.Settled(), b.Warnings
	switch {
	case !page.Settled:
		page.Status = "not converged: " + page.Status
	case r.Status == solvers.Stationary:
		page.Status = "converged to a stationary point"
	case r.Status == solvers.Direct:
		page.Status = "direct inverse, without the penalties"
	}
	page.History, page.Tolerance, page.Certified, page.Weights = thinned(r), b.Tolerance(), r.Certified, r.Weights
	page.Figures, page.Provenance = b.headlineFigures(r, facts.Result), b.provenance(r, facts, folder)
	page.Excluded, page.Pictures = slices.Contains(b.Problem.Weights, 0), b.drawings()
	page.Formula, page.Terms = b.objective(document.Node{Value: resolved})
	page.Pipeline, err = document.Encode(resolved, spec.TopLevelKeys)
	if err != nil {
		return err
	}
	return page.WriteHTML(w)
}

func (b *Publisher[T]) headlineFigures(r *Outcome, figures record.Result) (facts []report.Fact) {
	add := func(name, value string) { facts = append(facts, report.Fact{Name: name, Value: value}) }
	add("Objective", chart.Number(r.Objective, 6))
	add("Iterations", fmt.Sprint(r.Iteration))
	add("Solve", chart.Number(r.Elapsed.Seconds(), 3)+" s")
	add("Residual RMS", chart.Number(float64(figures.ResidualRMS), 3))
	if !math.IsNaN(float64(figures.ChiSquare)) {
		add("χ²", chart.Number(float64(figures.ChiSquare), 3))
	}
	for _, w := range r.Weights {
		add("Automatic λ, "+w.Term(), chart.Number(w.Lambda, 4))
	}
	shared, byChannel := b.Known.Reported()
	for _, key := range slices.Sorted(maps.Keys(shared)) {
		add("Estimated "+strings.TrimPrefix(key, "input."), chart.Number(shared[key], 5))
	}
	for _, key := range slices.Sorted(maps.Keys(byChannel)) {
		add("Estimated "+strings.TrimPrefix(key, "input.")+", by channel", fmt.Sprintf("%.5g", byChannel[key]))
	}
	if b.Problem.Outliers > 0 {
		add("Outliers left out", fmt.Sprint(b.Problem.Outliers))
	}
	if q := r.Quality; q != nil {
		add("PSNR", chart.Number(q.PSNR, 4)+" dB")
		add("SSIM", chart.Number(q.SSIM, 4))
		add("NMSE", chart.Number(q.NMSE, 3))
	}
	return facts
}

func (b *Publisher[T]) provenance(r *Outcome, run record.Record, folder string) (facts []report.Fact) {
	add := func(name, format string, args ...any) {
		facts = append(facts, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
	}
	add("Solver", "%s in %s, because %s", r.Solver, r.Precision, r.Reason)
	for _, described := range r.Noise {
		add("Noise", "%s", described)
	}
	for _, prior := range b.Known.Priors(len(b.Regularizers)) {
		add("Prior", "%s", prior.Describe())
	}
	add("recon", "%s, built with %s for %s", run.Recon.Version, run.Recon.Go, run.Recon.Platform)
	for _, p := range run.Plugins {
		add("Plugin", "%s %s · SHA-256 %s", p.Name, p.Version, p.SHA256)
	}
	for _, f := range run.Inputs {
		add("Input", "%s · SHA-256 %s", spec.RelativeTo(folder, f.Path), f.SHA256)
	}
	if b.OutputPath() != "" {
		add("Output", "%s", spec.RelativeTo(folder, b.OutputPath()))
	}
	return facts
}

// objective returns the formula that was minimised, and what its symbols mean.
func (b *Publisher[T]) objective(resolved document.Node) (formula string, terms []report.Term) {
	catalog := b.Catalog()
	explain := func(symbol, role string, table document.Node) {
		kind, _ := table.Child("type").Value.(string)
		part := spec.Declared(catalog, role, kind)
		meaning := part.Help
		if role == spec.RoleOperator && part.Formula != "" {
			meaning += "; " + symbol + " v = " + applyFormula(part, false, "v")
		}
		if symbol != kind {
			meaning = kind + ": " + meaning
		}
		terms = append(terms, report.Term{Symbol: symbol, Meaning: meaning, Settings: settings(table)})
	}
	applied := func(letter string, operators []document.Node, text string) string {
		for i, op := range operators {
			symbol := letter
			if len(operators) > 1 {
				symbol += subscript(i + 1)
			}
			explain(symbol, spec.RoleOperator, op)
			text = symbol + " " + text
		}
		return text
	}
	u := applied("A", resolved.Child("operator").Items(), "x")
	explain("data term", spec.RoleData, resolved.Child("data"))
	formula, joint, constraints := "minimise  "+applyFormula(b.Data.Part.Spec, b.Problem.Weights != nil, u, "y"), "  subject to  ", ""
	for i, table := range resolved.Child("measurement").Items() {
		m, mark := b.Measurements[i], strings.Repeat("′", i+1)
		v := applied("A"+mark, table.Child("operator").Items(), "x")
		explain("data term"+mark, spec.RoleData, table.Child("data"))
		formula += " + " + weightText(table.Child("weight")) + " · " + applyFormula(m.Data.Part.Spec, m.Data.Args.Has("weights"), v, "y"+mark)
	}
	transforms, tables := 0, resolved.Child("regularizer").Items()
	var shares []string
	for i, table := range resolved.Child("component").Items() {
		tables = append(tables, table.Child("regularizer").Items()...)
		shares = append(shares, applied("S"+strings.Repeat("′", i), table.Child("operator").Items(), b.Components[i].Name))
	}
	if shares != nil {
		constraints, joint = joint+"x = "+strings.Join(shares, " + "), ", "
	}
	for i, table := range tables {
		r, kind := b.Problem.Regularizers[i], table.Child("type").Value.(string)
		explain(kind, spec.RoleRegularizer, table)
		v := b.Regularizers[i].Argument()
		if operators := table.Child("transform").Items(); operators != nil {
			v, transforms = applied(string(rune('B'+transforms%25)), operators, v), transforms+1
		}
		if _, denoises := r.Penalty.(framework.Denoiser[T]); denoises {
			formula += " + the prior of " + kind
		} else if table.Child("lambda").Value != nil {
			formula += " + " + weightText(table.Child("lambda")) + " · " + applyFormula(spec.Declared(catalog, spec.RoleRegularizer, kind), false, v)
		} else {
			constraints, joint = constraints+joint+constraintFormula(b.Regularizers[i].Part.Spec, v, r.Penalty), ", "
		}
	}
	return formula + constraints, terms
}

// weightText writes a lambda, or the list that has one for each channel.
func weightText(lambda document.Node) string {
	if lambda.Value == "auto" {
		return "λ"
	} else if relative, ok := lambda.Value.(string); ok {
		return relative + "(y)"
	}
	var values []string
	for _, item := range lambda.Items() {
		v, _ := spec.AsNumber(item.Value)
		values = append(values, chart.Number(v, 4))
	}
	if len(values) > 1 {
		return "[" + strings.Join(values, ", ") + "]"
	}
	return values[0]
}

func subscript(n int) string {
	return strings.Map(func(digit rune) rune { return '₀' + digit - '0' }, fmt.Sprint(n))
}

// settings lists a part's parameters, with long inline arrays cut short.
func settings(table document.Node) string {
	const longest = 120
	var list []string
	for _, key := range table.Keys() {
		text := []rune(document.Inline(table.Child(key).Value))
		if len(text) > longest {
			text = append(text[:longest], '…')
		}
		if !slices.Contains([]string{"type", "transform"}, key) {
			list = append(list, key+" = "+string(text))
		}
	}
	return strings.Join(list, ", ")
}

// applyFormula returns a part's declared formula with its argument filled in, or else the part as a function of its arguments.
func applyFormula(part framework.Spec, weighted bool, arguments ...string) string {
	if part.Formula == "" {
		return part.Name + "(" + strings.Join(arguments, ", ") + ")"
	}
	weight := ""
	if weighted {
		weight = " w"
	}
	return strings.NewReplacer("{v}", arguments[0], "{w}", weight).Replace(part.Formula)
}

func constraintFormula(part framework.Spec, v string, penalty any) string {
	box, ok := penalty.(framework.Interval)
	if !ok {
		return applyFormula(part, false, v) + " = 0"
	}
	lo, hi := box.Bounds()
	text := chart.Number(lo, 6) + " ≤ " + v + " ≤ " + chart.Number(hi, 6)
	return strings.TrimSuffix(strings.TrimPrefix(text, "−∞ ≤ "), " ≤ ∞")
}
