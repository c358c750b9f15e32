package host

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

func (o *operator[T]) readOffers(answer reply) error {
	o.offers, o.out = answer.Created, wire.Shape(answer.Created.GetOutShape())
	if err := o.out.Validate(); err != nil {
		return fmt.Errorf("its output: %w", err)
	}
	if bound := o.NormBound(); !(bound >= 0) {
		return fmt.Errorf("its norm bound is %v", bound)
	}
	if start, shape := o.Window(); !inside(start, shape, o.in) {
		return fmt.Errorf("a window of shape %v from index %v does not lie in shape %v", shape, framework.Shape(start), o.in)
	}
	for _, message := range o.offers.Waveforms {
		waveform, err := finiteArray[T](answer.blobs, message)
		if err != nil {
			return fmt.Errorf("a waveform: %w", err)
		}
		o.waveforms = append(o.waveforms, waveform.Data)
	}
	if n := len(o.waveforms); n > 0 && o.in.Size() != n*o.out.Size() {
		return fmt.Errorf("%d waveforms cannot take shape %v to shape %v", n, o.in, o.out)
	}
	if o.offers.Identity && !o.in.Equal(o.out) {
		return fmt.Errorf("no identity takes shape %v to shape %v", o.in, o.out)
	}
	if o.offers.Columns && o.in[1:].Size() != o.out[1:].Size() {
		return fmt.Errorf("it offers columns, but no matrix along axis 0 takes shape %v to shape %v", o.in, o.out)
	}
	return nil
}

func inside(start []int, shape, whole framework.Shape) bool {
	if len(start) != len(whole) || len(shape) != len(whole) {
		return false
	}
	for axis, n := range whole {
		if start[axis] < 0 || shape[axis] < 1 || shape[axis] > n-start[axis] {
			return false
		}
	}
	return true
}

func finiteArray[T framework.Float](blobs wire.Blobs, message *pb.Array) (framework.Array[T], error) {
	a, err := wire.DecodeArray[T](blobs, message)
	if err == nil {
		err = arrays.CheckFinite(a)
	}
	return a, err
}

// withOffers adds the interfaces whose methods cannot say that they are not offered.
func (o *operator[T]) withOffers() framework.Operator[T] {
	switch {
	case o.offers.Columns && o.offers.Produce:
		return struct {
			*operator[T]
			explicit[T]
			producer[T]
		}{o, explicit[T]{o}, producer[T]{o}}
	case o.offers.Columns:
		return struct {
			*operator[T]
			explicit[T]
		}{o, explicit[T]{o}}
	case o.offers.Produce:
		return struct {
			*operator[T]
			producer[T]
		}{o, producer[T]{o}}
	}
	return o
}

func (o *operator[T]) NormBound() float64 {
	if o.offers.NormBound == nil {
		return math.Inf(1)
	}
	return *o.offers.NormBound
}

func (o *operator[T]) Sign() framework.Sign {
	if sign := framework.Sign(o.offers.Sign); sign == framework.NoNegativeEntry || sign == framework.HasNegativeEntry {
		return sign
	}
	return framework.UnknownSign
}

// Workspace counts the plugin's memory and the shared memory, which are on this machine too.
func (o *operator[T]) Workspace() int {
	return int(min(max(o.offers.Workspace, 0), 1<<50)) + 2*o.largest()
}

func (o *operator[T]) Waveforms() [][]T { return o.waveforms }

func (o *operator[T]) Window() (start []int, shape framework.Shape) {
	if len(o.offers.WindowShape) == 0 {
		return make([]int, len(o.in)), o.in
	}
	return wire.Shape(o.offers.WindowStart), wire.Shape(o.offers.WindowShape)
}

// request sends a request to the operator, which the caller has locked. Read returns what is wrong with the reply.
func (o *operator[T]) request(action string, request *pb.Request, blobs wire.Blobs, read func(reply) error) error {
	if o.failed != nil {
		return o.failed
	}
	w := o.session.waitFor(action)
	answer, err := o.session.exchange(w, request, blobs, nil)
	if err != nil {
		return err
	}
	return o.session.invalid(w, read(answer))
}

func (o *operator[T]) Structure(name string) (matrix *framework.Sparse[T], err error) {
	if !o.offers.Structure {
		return nil, nil
	}
	defer o.unlock(o.lock())
	err = o.request("Structure", &pb.Request{Request: &pb.Request_Structure{Structure: &pb.Structure{Name: name}}}, nil, func(answer reply) (err error) {
		if answer.Sparse == nil {
			return nil
		}
		if matrix, err = wire.DecodeSparse[T](answer.blobs, answer.Sparse); err == nil && (matrix.Rows != o.in[0] || matrix.Cols != o.in[0]) {
			return fmt.Errorf("the matrix has shape (%d, %d), but must have shape (%d, %[3]d)", matrix.Rows, matrix.Cols, o.in[0])
		}
		return err
	})
	return matrix, err
}

func (o *operator[T]) Inverse() func(x, y []T) error {
	if !o.offers.Invert {
		return nil
	}
	return func(x, y []T) error {
		defer o.unlock(o.lock())
		var blobs wire.Blobs
		request := &pb.Request{Request: &pb.Request_Invert{Invert: &pb.Invert{Data: wire.EncodeFlat(&blobs, y)}}}
		return o.request("Invert", request, blobs, func(answer reply) error { return readInto(x, answer) })
	}
}

func (o *operator[T]) Standard() framework.StandardMethod[T] {
	if !o.offers.Standard {
		return nil
	}
	return func(x []T, y framework.Observation[T]) (name string, err error) {
		defer o.unlock(o.lock())
		var blobs wire.Blobs
		request := &pb.Standard{
			Data: wire.EncodeFlat(&blobs, y.Data), Weights: wire.EncodeOptional(&blobs, y.Weights),
			Background: wire.EncodeOptional(&blobs, y.Background),
		}
		err = o.request("Standard", &pb.Request{Request: &pb.Request_Standard{Standard: request}}, blobs, func(answer reply) error {
			name = cmp.Or(answer.Method, "the plugin's method")
			return readInto(x, answer)
		})
		return name, err
	}
}

// readInto copies a reply's array, of any shape, to dst.
func readInto[T framework.Float](dst []T, answer reply) error {
	found, err := finiteArray[T](answer.blobs, answer.Array)
	if err == nil && len(found.Data) != len(dst) {
		return fmt.Errorf("it has %d values, but must have %d", len(found.Data), len(dst))
	}
	copy(dst, found.Data)
	return err
}

func (o *operator[T]) Fit(basis framework.Basis, grid framework.Shape) framework.Fit {
	fit, _ := o.spectrum(basis, grid, true)
	return fit
}

func (o *operator[T]) Spectrum(basis framework.Basis, grid framework.Shape) framework.Array[T] {
	_, gains := o.spectrum(basis, grid, false)
	return gains
}

func (o *operator[T]) spectrum(basis framework.Basis, grid framework.Shape, fitOnly bool) (fit framework.Fit, gains framework.Array[T]) {
	flat := framework.Array[T]{Shape: arrays.Ones(len(grid)), Data: []T{1}}
	if !o.offers.Spectrum {
		return framework.NoFit, flat
	}
	defer o.unlock(o.lock())
	request := &pb.Spectrum{Basis: pb.Basis(basis), Grid: wire.Int64s(grid), FitOnly: fitOnly}
	o.failed = o.request("Spectrum", &pb.Request{Request: &pb.Request_Spectrum{Spectrum: request}}, nil, func(answer reply) (err error) {
		if fit = framework.Fit(answer.Fit); fit < framework.NoFit || fit > framework.Diagonal {
			fit = framework.NoFit
		}
		if fitOnly {
			return nil
		}
		gains, err = finiteArray[T](answer.blobs, answer.Array)
		if err == nil && !slices.EqualFunc(gains.Shape, grid, func(n, want int) bool { return n == want || n == 1 }) {
			return fmt.Errorf("it has shape %v, but the grid has shape %v", gains.Shape, grid)
		}
		return err
	})
	if o.failed != nil {
		return framework.NoFit, flat
	}
	return fit, gains
}
