package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/convex"
	"github.com/recon/recon/framework/solvers/internal/lambda"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/nonconvex"
	"github.com/recon/recon/framework/solvers/internal/papers"
	"github.com/recon/recon/framework/solvers/internal/plugandplay"
	"github.com/recon/recon/framework/solvers/internal/splitting"
	"github.com/recon/recon/internal/system/snapshot"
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
	declared
}

// table lists the solvers in the order that "auto" considers them. The thresholds of their merits are in internal/model/thresholds.go.
func table[T framework.Float]() []solver[T] {
	type posed = *model.Model[T]
	never := func(posed) string { return "" }
	return []solver[T]{{
		name: "cg", refusal: model.NeedQuadratic[T], merit: always[T]("every term is quadratic"), start: convex.NewCG[T],
		declared: declared{rescales: true, pace: lambda.Pace{RoughTolerance: 1e-2}},
	}, {
		name: "lsqr", refusal: model.NeedQuadratic[T], merit: never, start: convex.NewLSQR[T],
		declared: declared{rescales: true},
	}, {
		name: "active_set", refusal: convex.ActiveSetRefusal[T], merit: convex.ActiveSetMerit[T], start: convex.NewActiveSet[T],
	}, {
		name: "tv_denoising", refusal: convex.DenoisingRefusal[T], merit: convex.DenoisingMerit[T], start: convex.NewDenoising[T],
		declared: declared{pace: lambda.Pace{RoughTolerance: 1e-2}},
	}, {
		name: "filtered_primal_dual", refusal: splitting.FilteredRefusal[T], start: splitting.NewFiltered[T],
		merit: splitting.FilteredMerit[T],
		// With fewer steps, the choice moves by 15% on the race's phantom.
		declared: declared{rescales: true, frugal: true, pace: lambda.Pace{FixedSteps: 16}},
	}, {
		name: "fista", refusal: convex.FISTARefusal[T], merit: convex.FISTAMerit[T], start: convex.NewFISTA[T],
		declared: declared{rescales: true},
	}, {
		name: "admm", refusal: model.NeedProx[T], merit: splitting.ADMMMerit[T],
		start:    func(m posed) model.Method[T] { return splitting.NewADMM(m) },
		declared: declared{rescales: true, pace: lambda.Pace{RoughTolerance: 1e-2, EvenSteps: true}},
	}, {
		name: "accelerated_lucy", refusal: convex.LucyRefusal[T], merit: convex.LucyMerit[T],
		start:    func(m posed) model.Method[T] { return convex.NewLucy(m, true) },
		declared: declared{Needs: Needs{NonnegativeOperator: true}},
	}, {
		name: "root_lbfgs", refusal: nonconvex.RootRefusal[T], start: nonconvex.NewRoot[T],
		merit: always[T]("a penalty is smooth in the root of the unknown"),
		// What still changes after that is what a widefield blur hides from the data, and it gets no better.
		declared: declared{pace: lambda.Pace{FixedSteps: 20}, settledShare: 0.375},
	}, {
		name: "source_fit", refusal: nonconvex.SourcesRefusal[T], start: nonconvex.NewSources[T],
		merit: always[T]("the scene is point sources"), declared: declared{rescales: true},
	}, {
		name: "primal_dual", aliases: []string{"pdhg", "chambolle_pock"}, refusal: model.NeedProx[T],
		merit:    always[T]("it takes any mix of convex terms and operators"),
		start:    func(m posed) model.Method[T] { return splitting.NewPrimalDual(m) },
		declared: declared{rescales: true, separates: true, pace: lambda.Pace{RoughTolerance: 3e-3, EvenSteps: true}},
	}, {
		name: "richardson_lucy", aliases: []string{"rl"}, refusal: convex.LucyRefusal[T], merit: never,
		start:    func(m posed) model.Method[T] { return convex.NewLucy(m, false) },
		declared: declared{Needs: Needs{NonnegativeOperator: true}},
	}, {
		name: "graph_primal_dual", refusal: papers.GraphRefusal[T], merit: never, start: papers.NewGraphPrimalDual[T],
	}, {
		name: "coordinate_descent", refusal: nonconvex.CoordinateRefusal[T], start: nonconvex.NewCoordinateDescent[T],
		merit: always[T]("the columns are at hand, so many starts are cheap"),
	}, {
		name: "proximal_gradient", refusal: nonconvex.ProximalRefusal[T], start: nonconvex.NewProximalGradient[T],
		merit: always[T]("the data term is smooth and the nonconvex terms act on x itself"),
	}, {
		name: "reweighted", refusal: nonconvex.ReweightedRefusal[T], start: nonconvex.NewReweighted[T],
		merit: always[T]("it takes nonconvex terms with any convex mix"), declared: declared{separates: true},
	}, {
		name: "swagger_gradient", refusal: papers.SwaggerRefusal[T], merit: never,
		start: func(m posed) model.Method[T] { return papers.NewSwaggerGradient(m, false) },
	}, {
		name: "swagger_accelerated", refusal: papers.SwaggerRefusal[T], merit: never,
		start: func(m posed) model.Method[T] { return papers.NewSwaggerGradient(m, true) },
	}, {
		name: "swagger_admm", refusal: papers.SwaggerADMMRefusal[T], merit: never, start: papers.NewSwaggerADMM[T],
	}, {
		name: "ssr_descent", refusal: papers.SSRRefusal[T], merit: never, start: papers.NewSSRDescent[T],
	}, {
		name: "plug_and_play", aliases: []string{"pnp"}, refusal: plugandplay.Refusal[T], start: newPlugAndPlay[T],
		merit: always[T]("a regularizer is a denoiser"), declared: declared{denoises: true},
	}, {
		name: "direct", aliases: []string{"fbp", "fdk", "zero_filled"}, refusal: directRefusal[T], merit: never, start: newDirect[T],
		declared: declared{Needs: Needs{NoWeights: true}, frugal: true},
	}}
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
	_, chosen, err := plan(p, opt)
	return chosen.Choice, err
}

type planned[T framework.Float] struct {
	Choice
	solver[T]
}

func isAuto(name string) bool { return name == "" || name == "auto" }

func plan[T framework.Float](p framework.Problem[T], opt Options) (*model.Model[T], planned[T], error) {
	return planForm(p, opt, true)
}

func planForm[T framework.Float](p framework.Problem[T], opt Options, mayRescale bool) (*model.Model[T], planned[T], error) {
	if err := p.Validate(); err != nil {
		return nil, planned[T]{}, err
	}
	m, name := model.NewModel(p, &model.Shared[T]{StopsWhenSettled: opt.StopWhenSettled}), opt.Solver
	choose := chooseNamed[T]
	if isAuto(name) {
		choose = chooseBest[T]
	}
	chosen, err := choose(m, name)
	if err == nil && mayRescale && chosen.rescales {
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
			return planned[T]{Choice{s.name, merit}, s}, nil
		}
	}
	refusal := model.NeedProx(m)
	switch {
	case m.Denoisers() != nil && m.Components() != nil:
		refusal = m.Denoisers()[0].Name + " is a denoiser, which has no objective by which components could be told apart"
	case m.Denoisers() != nil:
		refusal = plugandplay.Refusal(m)
	case slices.ContainsFunc(m.Terms, model.Is[model.Points, T]):
		refusal = cmp.Or(nonconvex.SourcesRefusal(m), "points cannot stand in a component")
	case m.IsFixed() && !m.IsConvex():
		refusal = cmp.Or(nonconvex.RootRefusal(m), "a penalty on the root of the unknown cannot stand in a component")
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
		return planned[T]{Choice{named.name, "it was asked for"}, named}, nil
	}
	able := []string{}
	for _, s := range all {
		if s.refuses(m) == "" {
			able = append(able, s.name)
		}
	}
	return planned[T]{}, fmt.Errorf("solver %q %w: %s; these can: %s", named.name, ErrUnsuited, refusal, strings.Join(append(able, "auto"), ", "))
}

// planToResume plans the solve that a checkpoint holds, if there is one. The release that
// wrote it may have chosen another solver, or another form of the problem.
func planToResume[T framework.Float](p framework.Problem[T], opt Options) (*model.Model[T], planned[T], error) {
	m, chosen, err := plan(p, opt)
	if err != nil || opt.Checkpoint == nil {
		return m, chosen, err
	}
	s, unreadable := snapshot.Read(opt.Checkpoint.Path) // which resume reports
	if unreadable != nil {
		return m, chosen, nil
	}
	solver, rescaled := s.Labels["solver"], s.Labels[rescaledLabel] != ""
	if solver == chosen.Solver && rescaled == m.Rescaled || solver != chosen.Solver && !isAuto(opt.Solver) {
		return m, chosen, nil
	}
	stored, storedChoice, refusal := planForm(p, Options{Solver: solver}, rescaled)
	if refusal != nil {
		return m, chosen, nil
	}
	storedChoice.Reason = "the checkpoint holds its state"
	return stored, storedChoice, nil
}
