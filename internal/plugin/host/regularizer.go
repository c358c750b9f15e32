package host

import (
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

// RegularizerTypes returns the plugin's regularizers, named as in "demo/smooth".
func RegularizerTypes[T framework.Float](p *Plugin) []framework.RegularizerType[T] {
	return kernel.Instance[func(*Plugin) []framework.RegularizerType[T]](regularizerLists())(p)
}

//go:noinline
func regularizerLists() (single, double any) {
	return listRegularizers[float32], listRegularizers[float64]
}

func listRegularizers[T framework.Float](p *Plugin) (types []framework.RegularizerType[T]) {
	for i, declared := range p.description.Regularizers {
		r := remoteType[T]{plugin: p, name: declared.Declaration.Name, spec: p.RegularizerSpecs[i], role: regularizerRole}
		types = append(types, framework.RegularizerType[T]{Spec: r.spec, New: r.createRegularizer})
	}
	return types
}

func (r remoteType[T]) createRegularizer(args framework.Args[T], in framework.Space) (made framework.Regularizer[T], err error) {
	denoises := false
	s, err := r.ask(args, question{
		action: "the creation",
		request: func(a *pb.Arguments, _ *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_Create{Create: &pb.Create{Arguments: a, Input: wire.EncodeSpace(in)}}}
		},
		read: func(answer reply) error {
			denoises = answer.GetCreated().GetDenoiser()
			return nil
		},
	})
	if err != nil {
		return made, err
	}
	f := &remoteFunction[T]{session: s, shape: in.Shape, calls: map[pb.Function]*wait{}}
	limit := firstCallLimit + time.Duration(min(in.Shape.Size(), math.MaxInt32))*firstCallPerEntry
	for function, name := range map[pb.Function]string{pb.Function_FUNCTION_VALUE: "the value", pb.Function_FUNCTION_PROX: "the prox", pb.Function_FUNCTION_DENOISE: "the denoising"} {
		f.calls[function] = &wait{what: s.waitFor(name).what, limit: limit, learns: true}
	}
	runtime.AddCleanup(f, (*session).close, s)
	made = framework.Regularizer[T]{Name: r.spec.Name, Lambda: 1, Penalty: penalty[T]{f}}
	if denoises {
		made.Penalty = denoiser[T]{f}
	}
	return made, nil
}

// remoteFunction stands for a regularizer in a plugin.
type remoteFunction[T framework.Float] struct {
	session *session
	shape   framework.Shape
	calls   map[pb.Function]*wait
	failed  error
}

// Close frees the regularizer without waiting for the garbage collector.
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

type penalty[T framework.Float] struct{ *remoteFunction[T] }

func (f penalty[T]) Value(v []T) float64 { return f.evaluate(pb.Function_FUNCTION_VALUE, nil, v, 0) }

func (f penalty[T]) Prox(dst, v []T, step float64) {
	f.evaluate(pb.Function_FUNCTION_PROX, dst, v, step)
}

type denoiser[T framework.Float] struct{ *remoteFunction[T] }

func (f denoiser[T]) Value([]T) float64 { return 0 }

func (f denoiser[T]) Denoise(dst, v []T, sigma float64) error {
	f.evaluate(pb.Function_FUNCTION_DENOISE, dst, v, sigma)
	return f.failed
}
