package host

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// createFunction makes a regularizer or a data term. The latter completes the request.
func (r remoteType[T]) createFunction(args framework.Args[T], in framework.Space, complete func(*pb.Create, *wire.Blobs)) (*remoteFunction[T], error) {
	f := &remoteFunction[T]{shape: in.Shape, calls: map[pb.Function]*wait{}}
	s, err := r.ask(args, question{
		action: "the creation",
		request: func(a *pb.Arguments, blobs *wire.Blobs) *pb.Request {
			request := &pb.Create{Arguments: a, Input: wire.EncodeSpace(in)}
			complete(request, blobs)
			return &pb.Request{Request: &pb.Request_Create{Create: request}}
		},
		read: func(answer reply) error {
			f.offers = cmp.Or(answer.GetCreated(), &pb.Created{})
			if c := f.offers.GetCurvature(); (f.offers.NoProx || f.offers.Curvature != nil) && !(c > 0 && arrays.Finite(c)) {
				return fmt.Errorf("its curvature is %v, but must be a positive bound on its second derivative", c)
			}
			return nil
		},
	})
	if err != nil {
		return nil, err
	}
	limit := firstCallLimit + time.Duration(min(in.Shape.Size(), math.MaxInt32))*firstCallPerEntry
	for function, name := range functionNames {
		f.calls[function] = &wait{what: s.waitFor(name).what, limit: limit, learns: true}
	}
	f.session = s
	runtime.AddCleanup(f, (*session).close, s)
	return f, nil
}

var functionNames = map[pb.Function]string{
	pb.Function_FUNCTION_VALUE: "the value", pb.Function_FUNCTION_PROX: "the prox", pb.Function_FUNCTION_DENOISE: "the denoising",
	pb.Function_FUNCTION_GRADIENT: "the gradient", pb.Function_FUNCTION_PROJECT: "the projection",
}

// remoteFunction stands for a regularizer or a data term in a plugin.
type remoteFunction[T framework.Float] struct {
	session *session
	offers  *pb.Created
	shape   framework.Shape
	calls   map[pb.Function]*wait
	failed  error
	// These are for a prox that is found by descent.
	lastPoint, lastProx, ahead, gradient []T
}

// Close frees it without waiting for the garbage collector.
func (f *remoteFunction[T]) Close() error {
	f.session.close()
	return nil
}

func (f *remoteFunction[T]) Err() error { return f.failed }

// evaluate returns the value, or sets dst unless that is nil. After a failure it does nothing.
func (f *remoteFunction[T]) evaluate(function pb.Function, dst, v []T, scale float64) (value float64) {
	s, w := f.session, f.calls[function]
	s.mu.Lock()
	defer s.mu.Unlock()
	defer runtime.KeepAlive(f)
	if f.failed != nil {
		return 0
	}
	var blobs wire.Blobs
	request := &pb.Evaluate{Function: function, Source: wire.EncodeArray(&blobs, framework.Array[T]{Shape: f.shape, Data: v}), Scale: scale}
	answer, err := s.exchange(w, &pb.Request{Request: &pb.Request_Evaluate{Evaluate: request}}, blobs, nil)
	if f.failed = err; err != nil {
		return 0
	}
	// A solver that diverged is not the plugin's fault.
	if dst == nil {
		if value = answer.Value; (!(value >= 0) || math.IsInf(value, 1)) && arrays.AllFinite(v) {
			f.failed = s.invalid(w, fmt.Errorf("it is %v, but must be finite and at least 0", value))
		}
		return value
	}
	result, err := wire.DecodeArray[T](answer.blobs, answer.Array)
	switch {
	case err != nil:
	case !result.Shape.Equal(f.shape) && !result.Shape.Equal(framework.Shape{len(dst)}):
		err = fmt.Errorf("it has shape %v, but must have shape %v", result.Shape, f.shape)
	case !arrays.AllFinite(result.Data) && arrays.AllFinite(v):
		err = fmt.Errorf("it has %s, for an input that is finite", arrays.Find(result, func(_ int, v float64) bool { return !arrays.Finite(v) }))
	default:
		copy(dst, result.Data)
	}
	f.failed = s.invalid(w, err)
	return 0
}

func (f *remoteFunction[T]) Value(v []T) float64 {
	return f.evaluate(pb.Function_FUNCTION_VALUE, nil, v, 0)
}

// The solvers tell what a function offers by its methods, so each set of offers has a type.
type (
	proximal[T framework.Float]    struct{ *remoteFunction[T] }
	smooth[T framework.Float]      struct{ proximal[T] }
	constrained[T framework.Float] struct{ proximal[T] }
)

func (f proximal[T]) Prox(dst, v []T, step float64) {
	if f.offers.NoProx {
		f.descend(dst, v, step)
	} else {
		f.evaluate(pb.Function_FUNCTION_PROX, dst, v, step)
	}
}

// descend finds the prox by Nesterov's method, from the last one. Its problem has curvatures from 1 to 1 + step·L, so
// the length of its gradient bounds the error. That need only be a share of v's move since the last call, as it then
// vanishes with the solver's steps. A point that is far from the last one is no such step, and gets an exact prox.
func (f proximal[T]) descend(dst, v []T, step float64) {
	const mostSteps, errorShare, largestMove = 1000, 0.3, 0.1
	if f.lastProx == nil {
		f.lastPoint, f.lastProx, f.ahead, f.gradient = kernel.Clone(v), kernel.Clone(v), kernel.Clone(v), kernel.Clone(v)
	}
	u, ahead, gradient, largest := f.lastProx, f.ahead, f.gradient, 1+step*f.offers.GetCurvature()
	momentum, enough := 1-2/(math.Sqrt(largest)+1), math.Pow(kernel.Epsilon[T](), 1.5)*kernel.Dot(v, v)
	if move := kernel.SquaredDistance(v, f.lastPoint); move < largestMove*largestMove*kernel.Dot(v, v) {
		enough += errorShare * errorShare * move
	}
	copy(f.lastPoint, v)
	copy(ahead, u)
	for range mostSteps {
		f.evaluate(pb.Function_FUNCTION_GRADIENT, gradient, ahead, 0)
		kernel.Combine(gradient, gradient, ahead, step, 1)
		kernel.Sub(gradient, gradient, v)
		squares := kernel.Dot(gradient, gradient)
		kernel.Combine(gradient, ahead, gradient, 1, -1/largest)
		kernel.Combine(ahead, gradient, u, 1+momentum, -momentum)
		if copy(u, gradient); f.failed != nil || !(squares > enough+optimumRounding(largest, u)) {
			break
		}
	}
	copy(dst, u)
}

// optimumRounding returns the squared gradient that rounding u leaves.
func optimumRounding[T framework.Float](curvature float64, u []T) float64 {
	return math.Pow(curvature*kernel.Epsilon[T](), 2) * kernel.Dot(u, u)
}

func (f smooth[T]) Gradient(dst, v []T) { f.evaluate(pb.Function_FUNCTION_GRADIENT, dst, v, 0) }

func (f smooth[T]) Curvature() float64 { return f.offers.GetCurvature() }

func (f constrained[T]) Project(v []T) { f.evaluate(pb.Function_FUNCTION_PROJECT, v, v, 0) }
