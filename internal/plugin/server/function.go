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
		if r.Transform != nil {
			return errors.New("a plugin's regularizer has no Transform; serve that as an operator")
		}
		return s.holdFunction(e, r.Penalty)
	})
}

func (s *session[T]) createDataTerm(e *exchange, arguments *pb.Arguments) error {
	at := slices.IndexFunc(s.types.DataTerms, func(t framework.DataType[T]) bool { return t.Name == arguments.Type })
	if at < 0 || e.GetCreate() == nil {
		return fmt.Errorf("there is no data term %q, or the request is not Create", arguments.Type)
	}
	y, err := wire.DecodeArray[T](e.in, e.GetCreate().Observed)
	var weights []T
	if err == nil {
		weights, err = wire.DecodeOptional[T](e.in, e.GetCreate().Weights)
	}
	if err != nil {
		return err
	}
	t := s.types.DataTerms[at]
	return withArgs(e, arguments, t.Params, func(args framework.Args[T]) error {
		term, err := t.New(args, y, weights)
		if err != nil {
			return refuse(err)
		}
		return s.holdFunction(e, term)
	})
}

// holdFunction keeps a function for Evaluate, and replies with what it offers.
func (s *session[T]) holdFunction(e *exchange, f framework.Function[T]) error {
	offers := &pb.Created{}
	_, offers.Denoiser = f.(framework.Denoiser[T])
	_, offers.Constrained = f.(framework.Constrained[T])
	_, proximal := f.(framework.Proximal[T])
	_, nonconvex := f.(framework.Reweighted[T])
	if smooth, ok := f.(framework.Smooth[T]); ok && !offers.Constrained && smooth.Curvature() > 0 {
		offers.Curvature, offers.NoProx = new(smooth.Curvature()), !proximal
	}
	if !offers.Denoiser && (nonconvex || !proximal && !offers.NoProx) {
		return errors.New("a plugin's function is a Denoiser, or else convex and Proximal or Smooth")
	}
	s.penalty, e.reply.Created = f, offers
	return nil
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
	switch r.Function {
	case pb.Function_FUNCTION_DENOISE:
		err = s.penalty.(framework.Denoiser[T]).Denoise(result, v, r.Scale)
	case pb.Function_FUNCTION_GRADIENT:
		s.penalty.(framework.Smooth[T]).Gradient(result, v)
	case pb.Function_FUNCTION_PROJECT:
		copy(result, v)
		s.penalty.(framework.Constrained[T]).Project(result)
	default:
		s.penalty.(framework.Proximal[T]).Prox(result, v, r.Scale)
	}
	e.reply.Array = wire.EncodeFlat(&e.out, result)
	return err
}
