package server

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

func (s *session[T]) callStage(e *exchange, arguments *pb.Arguments) error {
	at := slices.IndexFunc(s.types.Stages, func(t framework.StageType[T]) bool { return t.Name == arguments.Type })
	if at < 0 {
		return fmt.Errorf("there is no stage %q", arguments.Type)
	}
	t, request := s.types.Stages[at], e.GetPrepare()
	return withArgs(e, arguments, t.Params, func(args framework.Args[T]) error {
		if request == nil {
			return estimate(e, t.Params, args, t.Estimate)
		}
		r, err := wire.DecodeRecording[T](e.in, wire.DecodeSpace(request.Space), request.Values, request.Weights, request.Saturated)
		if err != nil {
			return err
		}
		r, err = t.Prepare(args, r)
		e.reply.Array, e.reply.Weights, e.reply.Saturated = wire.EncodeRecording(&e.out, r)
		return refuse(err)
	})
}
