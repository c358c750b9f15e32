package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/plugin/host"
)

// testArrays bounds how many arrays of each of its two sizes a trial holds.
const testArrays = 8

// trial tests one operator. After the first error, its calls do nothing.
type trial[T framework.Float] struct {
	ctx       context.Context
	kind      framework.OperatorType[T]
	args      framework.Args[T]
	op        framework.Operator[T]
	n, m      int
	isComplex bool
	// limit is the relative error that rounding explains, as in framework.CheckAdjoint.
	limit float64
	err   error
}

func newTrial[T framework.Float](ctx context.Context, kind framework.OperatorType[T], args framework.Args[T], op framework.Operator[T], isComplex bool) *trial[T] {
	epsilon := kernel.Epsilon[T]()
	if declared, ok := op.(interface{ Float32Only() bool }); ok && declared.Float32Only() {
		epsilon = kernel.Epsilon[float32]()
	}
	return &trial[T]{
		ctx: ctx, kind: kind, args: args, op: op, n: op.InShape().Size(), m: op.OutShape().Size(),
		limit: math.Pow(epsilon, 0.6), isComplex: isComplex,
	}
}

func (t *trial[T]) run() (findings []Finding, err error) {
	for _, test := range []struct {
		name string
		run  func() (ok bool, detail string)
	}{
		{"shapes", t.shapes}, {"linearity", t.linearity}, {"adjoint", t.adjoint}, {"determinism", t.determinism},
		{"norm bound", t.normBound}, {"normal", t.normal}, {"columns", t.columns}, {"standard", t.standard},
		{"identity", t.identity}, {"gains", t.gains}, {"kernel", t.kernel}, {"cosine gains", t.cosineGains}, {"band", t.band}, {"row gains", t.rowGains},
		{"time", t.time},
	} {
		if ok, detail := test.run(); t.err == nil && detail != "" {
			findings = append(findings, Finding{Test: test.name, OK: ok, Detail: detail})
		}
	}
	return findings, t.err
}

func (t *trial[T]) call(method func(dst, src []T) error, dst, src []T) []T {
	if t.err == nil {
		t.err = t.ctx.Err()
	}
	if t.err == nil {
		t.err = method(dst, src)
	}
	return dst
}

func (t *trial[T]) forward(x []T) []T  { return t.call(t.op.Forward, make([]T, t.m), x) }
func (t *trial[T]) backward(y []T) []T { return t.call(t.op.Adjoint, make([]T, t.n), y) }

func norm[T framework.Float](x []T) float64 { return math.Sqrt(kernel.Dot(x, x)) }

func relativeError[T framework.Float](got, want []T) float64 {
	difference := make([]T, len(got))
	kernel.Sub(difference, got, want)
	return norm(difference) / max(norm(got), norm(want), math.SmallestNonzeroFloat64)
}

func (t *trial[T]) judge(relative float64, advice string) (bool, string) {
	detail := fmt.Sprintf("relative error %.1e", relative)
	if relative <= t.limit {
		return true, detail
	}
	if relative <= math.Pow(kernel.Epsilon[float32](), 0.6) {
		advice = "does it compute in float32 when it is given float64?"
	}
	return false, fmt.Sprintf("%s, and rounding explains %.0e; %s", detail, t.limit, advice)
}

// shapes relies on the host, which refuses a result of the wrong size.
func (t *trial[T]) shapes() (bool, string) {
	t.backward(t.forward(random.Normal[T](t.n, 1)))
	in, out := t.op.InShape(), t.op.OutShape()
	derived, err := out, error(nil)
	if t.kind.InShape != nil && t.err == nil {
		derived, err = t.kind.InShape(t.args, spaceOf(out, t.isComplex))
	}
	if err == nil && derived.Equal(in) {
		return true, "the input's shape follows from the output's"
	}
	if t.kind.InShape == nil {
		return true, "a pipeline must give [unknown] shape, as the operator changes the shape and has no InShape"
	}
	// Several inputs may give one output, as with blocks that do not divide a length.
	var again framework.Operator[T]
	if err == nil {
		again, err = t.kind.New(t.args, spaceOf(derived, t.isComplex))
	}
	if errors.As(err, new(*host.Error)) {
		t.err = err
	}
	if err != nil {
		return false, fmt.Sprintf("InShape finds no input for its own output: %v", err)
	}
	return again.OutShape().Equal(out), fmt.Sprintf("InShape takes %v to %v, which gives %v", out, derived, again.OutShape())
}

// standard relies on the host too, which also refuses values that are not finite.
func (t *trial[T]) standard() (bool, string) {
	method := framework.StandardOf(t.op)
	if method == nil {
		return true, ""
	}
	var name string
	t.call(func(x, y []T) (err error) {
		name, err = method(x, framework.Observation[T]{Data: y})
		return err
	}, make([]T, t.n), t.forward(random.Normal[T](t.n, 1)))
	return true, name + " gives an image of the input's shape"
}

func (t *trial[T]) linearity() (bool, string) {
	const a, b = 1.5, -0.75
	errorOf := func(apply func([]T) []T, n int) float64 {
		x, z := random.Normal[T](n, 2), random.Normal[T](n, 3)
		separate := apply(x)
		kernel.Combine(separate, separate, apply(z), a, b)
		kernel.Combine(x, x, z, a, b)
		return relativeError(apply(x), separate)
	}
	return t.judge(max(errorOf(t.forward, t.n), errorOf(t.backward, t.m)), "K(a x + b z) must be a K x + b K z: no offset, clipping or state")
}

func (t *trial[T]) adjoint() (bool, string) {
	if t.err != nil {
		return false, ""
	}
	mismatch, err := framework.CheckAdjoint(t.op, 4)
	if mismatch == 0 {
		t.err = err
	}
	return t.judge(mismatch, "⟨K x, y⟩ must equal ⟨x, Kᵀ y⟩: look at the edges, the scaling and any flip")
}

// determinism has other calls come between, so that state that they leave shows.
func (t *trial[T]) determinism() (bool, string) {
	x, y := random.Normal[T](t.n, 5), random.Normal[T](t.m, 6)
	kx, kty := t.forward(x), t.backward(y)
	t.backward(t.forward(kty))
	kx2, kty2 := t.forward(x), t.backward(y)
	if slices.Equal(kx, kx2) && slices.Equal(kty, kty2) {
		return true, "the same input gives the same result"
	}
	return false, fmt.Sprintf("the same input gave results that differ by %.1e relatively; overwrite the whole result, and add in a fixed order",
		max(relativeError(kx, kx2), relativeError(kty, kty2)))
}

func (t *trial[T]) normBound() (bool, string) {
	bound := t.op.(framework.NormBounder).NormBound()
	if math.IsInf(bound, 1) {
		return true, "none is offered, so recon estimates the norm before a solve"
	}
	// The power method never overestimates.
	x, reached := random.Normal[T](t.n, 7), 0.0
	for step := 0; step < 100 && norm(x) > 0; step++ {
		kernel.Scale(x, x, 1/norm(x))
		y := t.forward(x)
		if reached = norm(y); reached > 0 {
			kernel.Scale(y, y, 1/reached)
		}
		x = t.backward(y)
	}
	return reached <= bound*(1+t.limit), fmt.Sprintf("it is %.6g, and the norm is at least %.6g", bound, reached)
}

func (t *trial[T]) normal() (bool, string) {
	x := random.Normal[T](t.n, 8)
	fused := t.call(t.op.(framework.NormalOperator[T]).Normal, make([]T, t.n), x)
	return t.judge(relativeError(fused, t.backward(t.forward(x))), "Normal must be Adjoint after Forward")
}

func (t *trial[T]) columns() (bool, string) {
	offered := framework.TraitsOf(t.op).Column
	if offered == nil {
		return true, ""
	}
	rows, cols := t.op.OutShape()[0], t.op.InShape()[0]
	width, worst := t.n/cols, 0.0
	for _, j := range []int{0, cols / 2, cols - 1} {
		column, want, unit := make([]T, rows), make([]T, rows), make([]T, t.n)
		offered(column, j)
		unit[j*width] = 1
		image := t.forward(unit)
		for i := range want {
			want[i] = image[i*width]
		}
		worst = max(worst, relativeError(column, want))
	}
	return t.judge(worst, "column j must be Forward of the unit vector j")
}

func (t *trial[T]) time() (bool, string) {
	median := func(method func(dst, src []T) error, dst, src []T) float64 {
		var times []time.Duration
		for began := time.Now(); len(times) < 3 || len(times) < 101 && time.Since(began) < 200*time.Millisecond; {
			start := time.Now()
			t.call(method, dst, src)
			times = append(times, time.Since(start))
		}
		slices.Sort(times)
		return 1000 * times[len(times)/2].Seconds()
	}
	forward := median(t.op.Forward, make([]T, t.m), random.Normal[T](t.n, 9))
	adjoint := median(t.op.Adjoint, make([]T, t.n), random.Normal[T](t.m, 9))
	transport := "in chunks over gRPC"
	if t.op.(interface{ Shared() bool }).Shared() {
		transport = "through shared memory"
	}
	return true, fmt.Sprintf("Forward %.3g ms, Adjoint %.3g ms, %s", forward, adjoint, transport)
}
