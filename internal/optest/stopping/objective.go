package stopping

import (
	"math"
	"strings"

	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

// objective evaluates an unknown in natural units, by plain loops.
func (p *Problem) objective(x []float64) (sum float64) {
	for i, u := range p.predict(x) {
		sum += p.misfit(u, i)
	}
	return sum + p.lambda*p.regularity(x)
}

func (p *Problem) misfit(u float64, i int) float64 {
	y := p.y[i]
	r := math.Abs(u - y)
	switch p.data {
	case "weighted":
		return p.weights[i] * r * r / 2
	case "l1":
		return r
	case "huber":
		slope := min(r, p.noise)
		return slope * (r - slope/2)
	case "poisson":
		s := max(u+darkLevel, 0)
		if y <= 0 {
			return s
		}
		return s - y + y*math.Log(y/s)
	}
	return r * r / 2
}

func (p *Problem) regularity(x []float64) (sum float64) {
	kind, _, _ := strings.Cut(p.penalty, " ")
	if kind == "wavelet" {
		kind, x = "l1", optest.Apply(optest.Must(operators.Wavelet[float64](optest.Space(p.shape()...), operators.WaveletOptions{})), x)
	}
	cols := p.shape()[1]
	columnSquares := make([]float64, cols)
	for i, v := range x {
		var down, right float64
		if i+cols < len(x) {
			down = x[i+cols] - v
		}
		if i%cols+1 < cols {
			right = x[i+1] - v
		}
		switch kind {
		case "tv":
			sum += math.Hypot(down, right)
		case "anisotropic":
			sum += math.Abs(down) + math.Abs(right)
		case "smooth":
			sum += (down*down + right*right) / 2
		case "l1":
			sum += math.Abs(v)
		case "tikhonov":
			sum += v * v / 2
		case "group":
			columnSquares[i%cols] += v * v
		}
	}
	for _, squares := range columnSquares {
		sum += math.Sqrt(squares)
	}
	return sum
}
