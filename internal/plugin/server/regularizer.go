package server

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

func (s *session[T]) createRegularizer(e *exchange, arguments *pb.Arguments) error {
	at := slices.IndexFunc(s.types.Regularizers, func(t framework.RegularizerType[T]) bool { return t.Name == arguments.Type })
	if at < 0 || e.GetCreate() == nil {
		return fmt.Errorf("there is no regularizer %q, or the request is not Create", arguments.Type)
	}
	t := s.types.Regularizers[at]
	return withArgs(e, arguments, t.Params, func(args framework.Args[T]) error {
		r, err := t.New(args, wire.DecodeSpace(e.GetCreate().Input))
		if err != nil {
			return refuse(err)
		}
		_, denoises := r.Penalty.(framework.Denoiser[T])
		_, proximal := r.Penalty.(framework.Proximal[T])
		_, nonconvex := r.Penalty.(framework.Reweighted[T])
		_, constrained := r.Penalty.(framework.Constrained[T])
		if r.Transform != nil || !denoises && (!proximal || nonconvex || constrained) {
			return errors.New("a plugin's regularizer has no Transform, and is a Denoiser or else convex, finite and Proximal; serve a transform as an operator")
		}
		s.penalty, e.reply.Created = r.Penalty, &pb.Created{Denoiser: denoises}
		return nil
	})
}

func (s *session[T]) evaluate(e *exchange, r *pb.Evaluate) error {
	v, err := wire.DecodeFlat[T](e.in, r.Source)
	if err != nil {
		return err
	}
	if r.Function == pb.Function_FUNCTION_VALUE {
		e.reply.Value = s.penalty.Value(v)
		return nil
	}
	result := kernel.Reserve(&s.result, len(v))
	if denoiser, ok := s.penalty.(framework.Denoiser[T]); ok {
		err = denoiser.Denoise(result, v, r.Scale)
	} else {
		s.penalty.(framework.Proximal[T]).Prox(result, v, r.Scale)
	}
	e.reply.Array = wire.EncodeFlat(&e.out, result)
	return err
}
