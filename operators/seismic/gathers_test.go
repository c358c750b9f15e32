package seismic

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func vector[T framework.Float](values ...T) framework.Array[T] {
	return framework.Array[T]{Shape: framework.Shape{len(values)}, Data: values}
}

func radon[T framework.Float](kind string, samples int) framework.Operator[T] {
	given := settings{
		"kind":       kind,
		"offsets":    vector[T](-200, 0, 100, 400),
		"curves":     3,
		"dt":         0.004,
		"start_time": 0.1,
		"moveout":    []float64{-0.064, 0.128},
	}
	if kind == "hyperbolic" {
		given["moveout"], given["velocity"] = nil, []float64{1000, 4000}
	}
	return optest.Must(newRadon(argsOf(radonType[T](), given), optest.Space(3, samples)))
}

func gathersContract[T framework.Float](t *testing.T) {
	for _, samples := range []int{100, 101} {
		for _, kind := range []string{"linear", "parabolic", "hyperbolic"} {
			optest.Contract(t, radon[T](kind, samples))
		}
		optest.Contract[T](t, optest.Must(newPrestack(rocks[T](), optest.Space(3, 2, samples))))
	}
}

func TestGathersContract(t *testing.T) {
	gathersContract[float32](t)
	gathersContract[float64](t)
}

func TestEventsFollowTheirCurves(t *testing.T) {
	const samples, at, start, dt = 150, 30, 0.1, 0.004
	for kind, arrival := range map[string]func(offset float64) float64{
		"linear":     func(offset float64) float64 { return start + at*dt + 0.128*offset/400 },
		"parabolic":  func(offset float64) float64 { return start + at*dt + 0.128*square(offset/400) },
		"hyperbolic": func(offset float64) float64 { return math.Hypot(start+at*dt, offset/1000) },
	} {
		x := make([]float64, 3*samples)
		x[2*samples+at] = 1
		y := optest.Apply(radon[float64](kind, samples), x)
		for trace, offset := range []float64{-200, 0, 100, 400} {
			got := floats.Dot(y[trace*samples:][:samples], floats.Span(make([]float64, samples), start, start+(samples-1)*dt))
			if math.Abs(got-arrival(offset)) > dt/50 {
				t.Errorf("%s: at %v m the event comes at %v s, want %v", kind, offset, got, arrival(offset))
			}
		}
	}
}

func rocks[T framework.Float]() framework.Args[T] {
	return argsOf(prestackType[T](), settings{
		"wavelet": []framework.Source[T]{{Array: vector[T](1)}}, "angles": []float64{0, 15, 30}, "dt": 0.002,
		"background": framework.Array[T]{Shape: framework.Shape{3, 1}, Data: []T{3000, 1600, 2.3}},
	})
}

// zoeppritz returns the exact coefficient of a reflected P wave, in the closed form of Aki and Richards' "Quantitative Seismology".
func zoeppritz(above, below [3]float64, degrees float64) float64 {
	p := math.Sin(degrees*math.Pi/180) / above[0]
	vertical := func(velocity float64) float64 { return math.Sqrt(1/square(velocity) - p*p) }
	d := 2 * (below[2]*square(below[1]) - above[2]*square(above[1]))
	a, b, c := below[2]-above[2]-d*p*p, below[2]-d*p*p, above[2]+d*p*p
	i1, i2, j1, j2 := vertical(above[0]), vertical(below[0]), vertical(above[1]), vertical(below[1])
	f, h := b*j1+c*j2, a-d*i2*j1
	return ((b*i1-c*i2)*f - (a+d*i1*j2)*h*p*p) / ((b*i1+c*i2)*f + (a-d*i1*j2)*h*p*p)
}

func TestSmallContrastsReflectAsZoeppritzSays(t *testing.T) {
	above, op := [3]float64{3000, 1600, 2.3}, optest.Must(newPrestack(rocks[float64](), optest.Space(3, 2)))
	for property := range above {
		u, below, physical := make([]float64, 6), above, make([]float64, 6)
		u[2*property+1], below[property] = 1e-3, above[property]*math.Exp(1e-3*[]float64{1, 1, densityScale}[property])
		y := optest.Apply[float64](op, u)
		for k, degrees := range []float64{0, 15, 30} {
			if want := zoeppritz(above, below, degrees); math.Abs(y[2*k]-want) > 2e-6 {
				t.Errorf("property %d at %v°: got %.3g, want %.3g", property, degrees, y[2*k], want)
			}
		}
		op.Physical(physical, u)
		optest.Close(
			t,
			"the properties",
			physical,
			[]float64{above[0], below[0], above[1], below[1], above[2], below[2]},
			1e-12,
		)
	}
}

func TestTheBackgroundsOwnTracesLeaveNothing(t *testing.T) {
	above, below, args := [3]float64{3000, 1600, 2.3}, [3]float64{3004, 1603, 2.298}, rocks[float64]()
	args["gain"], args["background"] = 100.0, framework.Array[float64]{
		Shape: framework.Shape{3, 2},
		Data:  []float64{3000, 3004, 1600, 1603, 2.3, 2.298},
	}
	recorded := framework.NewArray[float64](3, 2)
	for k, degrees := range args.Numbers("angles") {
		recorded.Data[2*k] = 100 * zoeppritz(above, below, degrees)
	}
	if y, _, err := lessBackground(args, recorded); err != nil || floats.Norm(y.Data, 2) > 5e-6 {
		t.Errorf("they leave %v, with the error %v", y.Data, err)
	}
}

func TestADriftFromTheBackgroundIsDoubted(t *testing.T) {
	op, x := optest.Must(newPrestack(rocks[float64](), optest.Space(3, 100))), optest.Random[float64](1, 3, 100)
	for want := range 2 {
		if got := optest.Must(op.Traits().Doubts(framework.Solution[float64]{X: x})); len(got) != want {
			t.Errorf("case %d draws %q", want, got)
		}
		floats.AddConst(2, x.Data)
	}
}
