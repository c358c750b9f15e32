package solvers

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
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
	refusal func(*model[T]) string
	// merit says why it suits a problem that it can take, or is empty if "auto" should look on.
	merit func(*model[T]) string
	start func(*model[T]) method[T]
}

// table lists the solvers in the order that "auto" considers them.
func table[T framework.Float]() []solver[T] {
	never := func(*model[T]) string { return "" }
	return []solver[T]{
		{"cg", nil, needQuadratic[T], always[T]("every term is quadratic"), newCG[T]},
		{"lsqr", nil, needQuadratic[T], never, newLSQR[T]},
		{"active_set", nil, activeSetRefusal[T], activeSetMerit[T], newActiveSet[T]},
		{"tv_denoising", nil, denoisingRefusal[T], denoisingMerit[T], newDenoising[T]},
		{"fista", nil, fistaRefusal[T], fistaMerit[T], newFISTA[T]},
		{"admm", nil, needProx[T], admmMerit[T], func(m *model[T]) method[T] { return newADMM(m) }},
		{"accelerated_lucy", nil, lucyRefusal[T], lucyMerit[T], func(m *model[T]) method[T] { return newLucy(m, true) }},
		{"primal_dual", []string{"pdhg", "chambolle_pock"}, needProx[T], always[T]("it takes any mix of convex terms and operators"),
			func(m *model[T]) method[T] { return newPrimalDual(m) }},
		{"richardson_lucy", []string{"rl"}, lucyRefusal[T], never, func(m *model[T]) method[T] { return newLucy(m, false) }},
		{"graph_primal_dual", nil, graphRefusal[T], never, newGraphPrimalDual[T]},

		{"coordinate_descent", nil, coordinateRefusal[T], always[T]("the columns are at hand, so many starts are cheap"), newCoordinateDescent[T]},
		{"proximal_gradient", nil, proximalRefusal[T], always[T]("the data term is smooth and the nonconvex terms act on x itself"), newProximalGradient[T]},
		{"reweighted", nil, reweightedRefusal[T], always[T]("it takes nonconvex terms with any convex mix"), newReweighted[T]},
		{"swagger_gradient", nil, swaggerRefusal[T], never, func(m *model[T]) method[T] { return newSwaggerGradient(m, false) }},
		{"swagger_accelerated", nil, swaggerRefusal[T], never, func(m *model[T]) method[T] { return newSwaggerGradient(m, true) }},
		{"swagger_admm", nil, swaggerADMMRefusal[T], never, newSwaggerADMM[T]},
		{"ssr_descent", nil, ssrRefusal[T], never, newSSRDescent[T]},
	}
}

func always[T framework.Float](reason string) func(*model[T]) string {
	return func(*model[T]) string { return reason }
}

// Names returns the solvers that Options.Solver can name.
func Names() (names []string) {
	for _, s := range table[float64]() {
		names = append(names, s.name)
	}
	return names
}

// Known reports whether a name is one of Names or another spelling of one, such
// as "pdhg" or "Richardson-Lucy".
func Known(name string) bool { return find(table[float64](), name) >= 0 }

func find[T framework.Float](all []solver[T], name string) int {
	name = strings.ReplaceAll(strings.ToLower(name), "-", "_")
	return slices.IndexFunc(all, func(s solver[T]) bool { return s.name == name || slices.Contains(s.aliases, name) })
}

// Plan returns the method that Solve would use. If a named solver cannot take
// the problem, the error says why, and which ones can.
func Plan[T framework.Float](p framework.Problem[T], opt Options) (Choice, error) {
	_, chosen, err := plan(p, opt.Solver)
	return chosen.Choice, err
}

type planned[T framework.Float] struct {
	Choice
	start func(*model[T]) method[T]
}

// rescalingSolvers work on a better conditioned form of the problem. The others' steps ignore the
// columns' scales, or are stated by a paper.
var rescalingSolvers = []string{"cg", "lsqr", "fista", "admm", "primal_dual"}

func isAuto(name string) bool { return name == "" || name == "auto" }

func plan[T framework.Float](p framework.Problem[T], name string) (*model[T], planned[T], error) {
	return planForm(p, name, true)
}

func planForm[T framework.Float](p framework.Problem[T], name string, mayRescale bool) (*model[T], planned[T], error) {
	if err := p.Validate(); err != nil {
		return nil, planned[T]{}, err
	}
	m := newModel(p, new(workshop[T]))
	choose := chooseNamed[T]
	if isAuto(name) {
		choose = chooseBest[T]
	}
	chosen, err := choose(m, name)
	if err == nil && mayRescale && slices.Contains(rescalingSolvers, chosen.Solver) {
		if rescaled := m.rescale(); rescaled != m {
			// A named solver that takes only the posed form gets that.
			if better, refusal := choose(rescaled, name); refusal == nil {
				m, chosen = rescaled, better
			}
		}
	}
	if m.err != nil {
		err = m.err
	}
	return m, chosen, err
}

func chooseBest[T framework.Float](m *model[T], _ string) (planned[T], error) {
	for _, s := range table[T]() {
		if s.refusal(m) != "" {
			continue
		}
		if merit := s.merit(m); merit != "" {
			return planned[T]{Choice{s.name, merit}, s.start}, nil
		}
	}
	return planned[T]{}, fmt.Errorf("solver \"auto\" %w: %s", ErrUnsuited, needProx(m))
}

func chooseNamed[T framework.Float](m *model[T], name string) (planned[T], error) {
	all := table[T]()
	at := find(all, name)
	if at < 0 {
		return planned[T]{}, fmt.Errorf("there is no solver %q; the solvers are auto, %s", name, strings.Join(Names(), ", "))
	}
	named := all[at]
	refusal := named.refusal(m)
	if refusal == "" {
		return planned[T]{Choice{named.name, "it was asked for"}, named.start}, nil
	}
	able := []string{}
	for _, s := range all {
		if s.refusal(m) == "" {
			able = append(able, s.name)
		}
	}
	return planned[T]{}, fmt.Errorf("solver %q %w: %s; these can: %s", named.name, ErrUnsuited, refusal, strings.Join(append(able, "auto"), ", "))
}

// need returns a refusal that names the first term without an optional interface.
func need[I any, T framework.Float](m *model[T], lack string) string {
	for _, t := range m.terms {
		if is[framework.Reweighted[T]](t) {
			return t.name + " is not convex"
		} else if !is[I](t) {
			return t.name + " " + lack
		}
	}
	return ""
}

func needQuadratic[T framework.Float](m *model[T]) string {
	return need[interface {
		framework.Quadratic[T]
		framework.Smooth[T]
	}](m, "is not quadratic")
}

func needProx[T framework.Float](m *model[T]) string {
	return need[framework.Proximal[T]](m, "has no proximal map")
}
