package solvers

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/convex"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/nonconvex"
	"github.com/recon/recon/framework/solvers/internal/papers"
	"github.com/recon/recon/framework/solvers/internal/plugandplay"
	"github.com/recon/recon/framework/solvers/internal/splitting"
)

// ErrUnsuited is returned, wrapped, when the solver that was asked for does not suit the problem.
var ErrUnsuited = errors.New("cannot take this problem")

// Choice is the method that a problem gets.
type Choice struct {
	Solver string
	Reason string
}

// solver is an entry in the planner's table.
type solver[T framework.Float] struct {
	name    string
	aliases []string
	// refusal says why it cannot take the problem, or is empty.
	refusal func(*model.Model[T]) string
	// merit says why it suits a problem that it can take, or is empty if "auto" should look on.
	merit func(*model.Model[T]) string
	start func(*model.Model[T]) model.Method[T]
}

// table lists the solvers in the order that "auto" considers them. The thresholds of their merits are in internal/model/thresholds.go.
func table[T framework.Float]() []solver[T] {
	never := func(*model.Model[T]) string { return "" }
	return []solver[T]{
		{"cg", nil, model.NeedQuadratic[T], always[T]("every term is quadratic"), convex.NewCG[T]},
		{"lsqr", nil, model.NeedQuadratic[T], never, convex.NewLSQR[T]},
		{"active_set", nil, convex.ActiveSetRefusal[T], convex.ActiveSetMerit[T], convex.NewActiveSet[T]},
		{"tv_denoising", nil, convex.DenoisingRefusal[T], convex.DenoisingMerit[T], convex.NewDenoising[T]},
		{filteredSolver, nil, splitting.FilteredRefusal[T], always[T]("a ramp filter undoes the projection's conditioning, and TV's steps cost little beside it"), splitting.NewFiltered[T]},
		{"fista", nil, convex.FISTARefusal[T], convex.FISTAMerit[T], convex.NewFISTA[T]},
		{"admm", nil, model.NeedProx[T], splitting.ADMMMerit[T], func(m *model.Model[T]) model.Method[T] { return splitting.NewADMM(m) }},
		{"accelerated_lucy", nil, convex.LucyRefusal[T], convex.LucyMerit[T], func(m *model.Model[T]) model.Method[T] { return convex.NewLucy(m, true) }},
		{"primal_dual", []string{"pdhg", "chambolle_pock"}, model.NeedProx[T], always[T]("it takes any mix of convex terms and operators"),
			func(m *model.Model[T]) model.Method[T] { return splitting.NewPrimalDual(m) }},
		{"richardson_lucy", []string{"rl"}, convex.LucyRefusal[T], never, func(m *model.Model[T]) model.Method[T] { return convex.NewLucy(m, false) }},
		{"graph_primal_dual", nil, papers.GraphRefusal[T], never, papers.NewGraphPrimalDual[T]},

		{"coordinate_descent", nil, nonconvex.CoordinateRefusal[T], always[T]("the columns are at hand, so many starts are cheap"), nonconvex.NewCoordinateDescent[T]},
		{"proximal_gradient", nil, nonconvex.ProximalRefusal[T], always[T]("the data term is smooth and the nonconvex terms act on x itself"), nonconvex.NewProximalGradient[T]},
		{"reweighted", nil, nonconvex.ReweightedRefusal[T], always[T]("it takes nonconvex terms with any convex mix"), nonconvex.NewReweighted[T]},
		{"swagger_gradient", nil, papers.SwaggerRefusal[T], never, func(m *model.Model[T]) model.Method[T] { return papers.NewSwaggerGradient(m, false) }},
		{"swagger_accelerated", nil, papers.SwaggerRefusal[T], never, func(m *model.Model[T]) model.Method[T] { return papers.NewSwaggerGradient(m, true) }},
		{"swagger_admm", nil, papers.SwaggerADMMRefusal[T], never, papers.NewSwaggerADMM[T]},
		{"ssr_descent", nil, papers.SSRRefusal[T], never, papers.NewSSRDescent[T]},

		{plugAndPlay, []string{"pnp"}, plugandplay.Refusal[T], always[T]("a regularizer is a denoiser"), newPlugAndPlay[T]},
		{directSolver, []string{"fbp", "fdk", "zero_filled"}, directRefusal[T], never, newDirect[T]},
	}
}

func always[T framework.Float](reason string) func(*model.Model[T]) string {
	return func(*model.Model[T]) string { return reason }
}

// Names returns the solvers that Options.Solver can name. If it were inlined, each importer would compile the table again.
//
//go:noinline
func Names() (names []string) {
	for _, s := range table[float64]() {
		names = append(names, s.name)
	}
	return names
}

// Known reports whether a name is one of Names or another spelling of one, such
// as "pdhg" or "Richardson-Lucy".
//
//go:noinline
func Known(name string) bool { return find(table[float64](), name) >= 0 }

func find[T framework.Float](all []solver[T], name string) int {
	name = strings.ReplaceAll(strings.ToLower(name), "-", "_")
	return slices.IndexFunc(all, func(s solver[T]) bool { return s.name == name || slices.Contains(s.aliases, name) })
}

// Plan returns the method that Solve would use. If a named solver cannot take
// the problem, the error says why, and which ones can.
func Plan[T framework.Float](p framework.Problem[T], opt Options) (Choice, error) {
	return entry[T]().choice(p, opt)
}

func choice[T framework.Float](p framework.Problem[T], opt Options) (Choice, error) {
	_, chosen, err := plan(p, opt.Solver)
	return chosen.Choice, err
}

type planned[T framework.Float] struct {
	Choice
	start func(*model.Model[T]) model.Method[T]
}

// rescalingSolvers work on a better conditioned form of the problem. The others' steps ignore the
// columns' scales, or are stated by a paper.
var rescalingSolvers = []string{"cg", "lsqr", "fista", "admm", "primal_dual"}

func isAuto(name string) bool { return name == "" || name == "auto" }

func plan[T framework.Float](p framework.Problem[T], name string) (*model.Model[T], planned[T], error) {
	return planForm(p, name, true)
}

func planForm[T framework.Float](p framework.Problem[T], name string, mayRescale bool) (*model.Model[T], planned[T], error) {
	if err := p.Validate(); err != nil {
		return nil, planned[T]{}, err
	}
	m := model.NewModel(p, new(model.Shared[T]))
	choose := chooseNamed[T]
	if isAuto(name) {
		choose = chooseBest[T]
	}
	chosen, err := choose(m, name)
	if err == nil && mayRescale && slices.Contains(rescalingSolvers, chosen.Solver) {
		if rescaled := m.Rescale(); rescaled != m {
			// A named solver that takes only the posed form gets that.
			if better, refusal := choose(rescaled, name); refusal == nil {
				m, chosen = rescaled, better
			}
		}
	}
	if m.Err != nil {
		err = m.Err
	}
	return m, chosen, err
}

func chooseBest[T framework.Float](m *model.Model[T], _ string) (planned[T], error) {
	for _, s := range table[T]() {
		if s.refuses(m) != "" {
			continue
		}
		if merit := s.merit(m); merit != "" {
			return planned[T]{Choice{s.name, merit}, s.start}, nil
		}
	}
	refusal := model.NeedProx(m)
	if m.Denoisers() != nil {
		refusal = plugandplay.Refusal(m)
	}
	return planned[T]{}, fmt.Errorf("solver \"auto\" %w: %s", ErrUnsuited, refusal)
}

func chooseNamed[T framework.Float](m *model.Model[T], name string) (planned[T], error) {
	all := table[T]()
	at := find(all, name)
	if at < 0 {
		return planned[T]{}, fmt.Errorf("there is no solver %q; the solvers are auto, %s", name, strings.Join(Names(), ", "))
	}
	named := all[at]
	refusal := named.refuses(m)
	if refusal == "" {
		return planned[T]{Choice{named.name, "it was asked for"}, named.start}, nil
	}
	able := []string{}
	for _, s := range all {
		if s.refuses(m) == "" {
			able = append(able, s.name)
		}
	}
	return planned[T]{}, fmt.Errorf("solver %q %w: %s; these can: %s", named.name, ErrUnsuited, refusal, strings.Join(append(able, "auto"), ", "))
}

const filteredSolver = "filtered_primal_dual"
