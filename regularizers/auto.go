package regularizers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

func autoType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec:            framework.Spec{Name: "auto", Help: "the prior that best predicts the data, among tv, hessian, patches, l1 and tikhonov"},
		PiecewiseSmooth: true,
		Candidates:      candidates[T],
		// Until the choice it is the candidate that takes most memory.
		New: func(_ framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			r, err := Hessian[T](in, 1, HessianOptions{Frobenius: true})
			r.Name = "auto"
			return r, err
		},
	}
}

// candidates returns the priors that may suit a measurement. Pictures and scans are of scenes that are smooth between
// edges, unless they are mostly dark.
func candidates[T framework.Float](args framework.Args[T], _ framework.Space) []string {
	op := args.Operator()
	switch t := framework.TraitsOf(op); {
	case t.Domain == framework.SinogramDomain || t.Domain == framework.KSpaceDomain:
		return []string{"tv", "hessian", "patches"}
	case op != nil && (t.Column != nil || framework.SignOf(op) == framework.HasNegativeEntry):
		return []string{"tv", "l1", "tikhonov"}
	}
	if y, err := args.Data(); err == nil && isMostlyDark(y.Data) {
		return []string{"tv", "hessian", "patches", "l1"}
	}
	return []string{"tv", "hessian", "patches"}
}

// isMostlyDark reports whether all but a fiftieth of the data lie within a tenth of their largest magnitude. Only
// then can a penalty on the values themselves compete, and it is slow on any other picture.
func isMostlyDark[T framework.Float](y []T) bool {
	const tenth, fiftieth = 0.1, 0.02
	level, bright := T(tenth*max(arrays.Range(y), float64(slices.Max(y)))), 0
	for _, v := range y {
		if max(v, -v) > level {
			bright++
		}
	}
	return float64(bright) < fiftieth*float64(len(y))
}
