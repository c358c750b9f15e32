package ct

import (
	"testing"

	"github.com/recon/recon/internal/optest"
)

func evenAngles(views int, arc float64) []float64 {
	angles := make([]float64, views)
	for i := range angles {
		angles[i] = arc * float64(i) / float64(views)
	}
	return angles
}

func BenchmarkProjection(b *testing.B) {
	for name, c := range map[string]struct {
		shape []int
		g     Geometry
	}{
		"parallel": {[]int{512, 512}, Geometry{Angles: evenAngles(180, 180), Columns: 512, Center: 255.5}},
		"fan":      {[]int{512, 512}, Geometry{Beam: Fan, Angles: evenAngles(180, 360), Columns: 512, Center: 255.5, SourceDistance: 1000, DetectorDistance: 1500}},
		"cone":     {[]int{128, 128, 128}, Geometry{Beam: Cone, Angles: evenAngles(45, 360), Columns: 128, Rows: 128, Center: 63.5, CenterRow: 63.5, SourceDistance: 400, DetectorDistance: 600}},
	} {
		op := optest.Must(New[float32](optest.Space(c.shape...), c.g))
		x := optest.Random[float32](1, c.shape...).Data
		y := optest.Apply(op, x)
		for direction, apply := range map[string]func() error{"forward": func() error { return op.Forward(y, x) }, "adjoint": func() error { return op.Adjoint(x, y) }} {
			b.Run(name+"/"+direction, func(b *testing.B) {
				x, y = optest.Random[float32](1, c.shape...).Data, optest.Random[float32](2, len(y)).Data
				for b.Loop() {
					optest.Must(0, apply())
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)*len(c.g.Angles)), "ns/voxel/view")
			})
		}
	}
}
