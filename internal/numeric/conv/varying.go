package conv

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file has the convolution whose kernel varies, as Σ hᵣ ∗ (wᵣ·x) over the kernels' principal components, after
// Flicker and Rigaut, "Anisoplanatic deconvolution of adaptive optics images".

// Field has kernels of one shape at the nodes of a grid, which are evenly spaced from the first output to the last.
type Field[T framework.Float] struct {
	Nodes   framework.Shape
	Kernels []framework.Array[T]
	// Tolerance is the error allowed in each kernel, relative to its norm.
	Tolerance float64
}

// Uniform returns the field of one kernel.
func Uniform[T framework.Float](h framework.Array[T]) Field[T] {
	return Field[T]{Nodes: arrays.Ones(len(h.Shape)), Kernels: []framework.Array[T]{h}}
}

// components returns the fewest kernels that span the field's, and each one's coefficient at every node.
func (f Field[T]) components() (basis []framework.Array[T], coefficients [][]T) {
	n := len(f.Kernels)
	gram := mat.NewSymDense(n, nil)
	for i, h := range f.Kernels {
		for j, other := range f.Kernels[:i+1] {
			gram.SetSym(i, j, kernel.Dot(kernel.Convert[float64](h.Data), kernel.Convert[float64](other.Data)))
		}
	}
	var eigen mat.EigenSym
	vectors, dropped := mat.NewDense(n, n, nil), 0
	if eigen.Factorize(gram, true) {
		eigen.VectorsTo(vectors)
		dropped = f.negligible(gram, eigen.Values(nil), vectors)
	}
	for r := dropped; r < n; r++ {
		weights := make([]T, n)
		if dropped == 0 { // the kernels themselves may be separable, and have no negative entry
			weights[r] = 1
		} else {
			copy(weights, kernel.Convert[T](mat.Col(nil, r, vectors)))
		}
		h := framework.NewArray[T](f.Kernels[0].Shape...)
		for k, weight := range weights {
			kernel.Combine(h.Data, h.Data, f.Kernels[k].Data, 1, float64(weight))
		}
		basis, coefficients = append(basis, h), append(coefficients, weights)
	}
	return basis, coefficients
}

// negligible returns how many of the weakest components can go. Component r holds value·vector[k]² of kernel k's energy.
func (f Field[T]) negligible(gram *mat.SymDense, values []float64, vectors *mat.Dense) int {
	lost := make([]float64, len(values))
	for r, value := range values[:len(values)-1] {
		for k := range lost {
			if lost[k] += value * math.Pow(vectors.At(k, r), 2); lost[k] > f.Tolerance*f.Tolerance*gram.At(k, k) {
				return r
			}
		}
	}
	return len(values) - 1
}

// Varying is the convolution with a Field.
type Varying[T framework.Float] struct {
	field    Field[T]
	convolve func(framework.Array[T]) (framework.Operator[T], error)
	terms    []framework.Operator[T]
	// weights have length 1 on the axes with one node, and spread takes them to the input's shape.
	weights               []framework.Array[T]
	spread                *grid.Remap[T]
	factors, scene, image []T
}

// NewVarying takes what makes the convolution with one kernel.
func NewVarying[T framework.Float](f Field[T], convolve func(framework.Array[T]) (framework.Operator[T], error)) (framework.Operator[T], error) {
	v := &Varying[T]{field: f, convolve: convolve}
	basis, coefficients := f.components()
	for r, h := range basis {
		term, err := convolve(h)
		if err != nil {
			return nil, err
		}
		v.terms = append(v.terms, term)
		v.weights = append(v.weights, v.interpolate(framework.Array[T]{Shape: f.Nodes, Data: coefficients[r]}))
	}
	v.spread = grid.Pull[T](grid.Broadcast(v.InShape(), v.weights[0].Shape))
	return v, nil
}

// interpolate is linear between the nodes, and constant over an open boundary's margin.
func (v *Varying[T]) interpolate(a framework.Array[T]) framework.Array[T] {
	start, out := v.Window()
	for axis, n := range v.InShape() {
		if count := a.Shape[axis]; count > 1 {
			a = arrays.Interpolated(a, axis, n, func(i int) float64 {
				return float64(grid.Nearest(i-start[axis], out[axis])*(count-1)) / float64(max(1, out[axis]-1))
			})
		}
	}
	return a
}

// InShape implements framework.Operator.
func (v *Varying[T]) InShape() framework.Shape { return v.terms[0].InShape() }

// OutShape implements framework.Operator.
func (v *Varying[T]) OutShape() framework.Shape { return v.terms[0].OutShape() }

// Window implements framework.Windowed.
func (v *Varying[T]) Window() (start []int, shape framework.Shape) {
	return framework.Window(v.terms[0])
}

func (v *Varying[T]) weightsOf(r, size int) []T {
	if len(v.weights[r].Data) == size {
		return v.weights[r].Data
	}
	v.spread.Apply(kernel.Reserve(&v.factors, size), v.weights[r].Data)
	return v.factors
}

// Forward implements framework.Operator.
func (v *Varying[T]) Forward(dst, x []T) error {
	scene, image := kernel.Reserve(&v.scene, len(x)), kernel.Reserve(&v.image, len(dst))
	clear(dst)
	for r, term := range v.terms {
		kernel.Mul(scene, x, v.weightsOf(r, len(x)), 1)
		if err := term.Forward(image, scene); err != nil {
			return err
		}
		kernel.Combine(dst, dst, image, 1, 1)
	}
	return nil
}

// Adjoint implements framework.Operator.
func (v *Varying[T]) Adjoint(dst, y []T) error {
	scene := kernel.Reserve(&v.scene, len(dst))
	clear(dst)
	for r, term := range v.terms {
		if err := term.Adjoint(scene, y); err != nil {
			return err
		}
		kernel.AddProduct(dst, scene, v.weightsOf(r, len(dst)), 1)
	}
	return nil
}

// Sign is that of the kernels, which the components keep to within the tolerance.
func (v *Varying[T]) Sign() (sign framework.Sign) {
	for _, h := range v.field.Kernels {
		sign = max(sign, arrays.SignOf(h.Data, 0))
	}
	return sign
}

// Workspace implements framework.WorkspaceUser.
func (v *Varying[T]) Workspace() int {
	total := 3 * v.InShape().Size()
	for r, term := range v.terms {
		total += framework.Workspace(term) + len(v.weights[r].Data)
	}
	return total
}

// Fit implements framework.Spectral.
func (v *Varying[T]) Fit(framework.Basis, framework.Shape) framework.Fit {
	return framework.Approximate
}

// Spectrum is the mean of some nodes'.
func (v *Varying[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	const most = 5
	count := min(most, len(v.field.Kernels))
	var sum framework.Array[T]
	for k := range count {
		term, _ := v.convolve(v.field.Kernels[k*(len(v.field.Kernels)-1)/(count-1)]) // it took others of this shape
		if own := framework.TraitsOf(term).Spectrum(basis, on); k == 0 {
			sum = own
		} else {
			sum = arrays.Add(sum, own)
		}
	}
	kernel.Scale(sum.Data, sum.Data, 1/float64(count))
	return sum
}

// Traits give the standard method of the mean kernel.
func (v *Varying[T]) Traits() framework.Traits[T] {
	t := framework.Traits[T]{Domain: framework.PictureDomain, StandardWorkspace: framework.TraitsOf(v.terms[0]).StandardWorkspace}
	t.Standard = func(x []T, y framework.Observation[T]) (string, error) {
		mean := framework.NewArray[T](v.field.Kernels[0].Shape...)
		for _, h := range v.field.Kernels {
			kernel.Combine(mean.Data, mean.Data, h.Data, 1, 1/float64(len(v.field.Kernels)))
		}
		term, err := v.convolve(mean)
		if err != nil {
			return "", err
		}
		name, err := framework.TraitsOf(term).Standard(x, y)
		return name + ", with the mean kernel", err
	}
	return t
}
