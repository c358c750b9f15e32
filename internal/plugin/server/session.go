package server

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// session holds one operator, regularizer or data term.
type session[T framework.Float] struct {
	types framework.Registry[T]
	// The stream and the shared memory are served by different goroutines.
	mu           sync.Mutex
	op           framework.Operator[T]
	traits       framework.Traits[T]
	penalty      framework.Function[T]
	n, m         int // the sizes of its input and output
	work, result []T
}

func (s *session[T]) handle(e *exchange) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if arguments := argumentsOf(e.Request); arguments != nil {
		return s.handleWithArguments(e, arguments)
	}
	if e.GetEvaluate() != nil && s.penalty != nil {
		return s.evaluate(e, e.GetEvaluate())
	}
	if s.op == nil {
		return errors.New("no operator has been created in this session")
	}
	switch r := e.GetRequest().(type) {
	case *pb.Request_Apply:
		return s.applyToBlob(e, r.Apply)
	case *pb.Request_Share:
		return s.share(r.Share)
	case *pb.Request_Structure:
		return s.structure(e, r.Structure)
	case *pb.Request_Columns:
		return s.columns(e, r.Columns)
	case *pb.Request_Spectrum:
		return s.spectrum(e, r.Spectrum)
	case *pb.Request_Invert:
		return s.invert(e, r.Invert)
	case *pb.Request_Standard:
		return s.standard(e, r.Standard)
	case *pb.Request_Ask:
		return s.ask(e, r.Ask)
	case *pb.Request_Produce:
		return s.produce(e, r.Produce)
	}
	return errors.New("the request is unknown to this plugin")
}

func (s *session[T]) handleWithArguments(e *exchange, arguments *pb.Arguments) error {
	switch {
	case arguments.Regularizer:
		return s.createRegularizer(e, arguments)
	case arguments.DataTerm:
		return s.createDataTerm(e, arguments)
	case arguments.Stage:
		return s.callStage(e, arguments)
	}
	at := slices.IndexFunc(s.types.Operators, func(t framework.OperatorType[T]) bool { return t.Name == arguments.Type })
	if at < 0 {
		return fmt.Errorf("there is no operator %q", arguments.Type)
	}
	t := s.types.Operators[at]
	return withArgs(e, arguments, t.Params, func(args framework.Args[T]) error { return s.callType(e, t, args) })
}

// withArgs calls a part's code with its arguments.
func withArgs[T framework.Float](e *exchange, arguments *pb.Arguments, params []framework.Param, call func(framework.Args[T]) error) error {
	args, err := wire.DecodeArgs[T](e.in, params, arguments.Values)
	if err != nil {
		return err
	}
	wire.SetSpaces(args, arguments.Spaces)
	if arguments.Followed {
		args[framework.FollowedKey] = true
	}
	if arguments.Simulation {
		args[framework.SimulationKey] = true
	}
	args[framework.WarnKey] = func(message string) { e.reply.Warnings = append(e.reply.Warnings, strings.ToValidUTF8(message, "?")) }
	// The operator may swallow or reword the error, so the wish is noted apart from it.
	wantsData := false
	args[framework.DataKey] = func() (framework.Array[T], error) {
		if arguments.GetData() != nil {
			return wire.DecodeArray[T](e.in, arguments.GetData())
		}
		if wantsData = arguments.Measured == nil; wantsData {
			return framework.Array[T]{}, errNeedsData
		}
		return framework.Array[T]{}, errors.New(arguments.GetNoData())
	}
	if err = call(args); wantsData {
		return errNeedsData
	}
	return err
}

func (s *session[T]) callType(e *exchange, t framework.OperatorType[T], args framework.Args[T]) error {
	switch r := e.GetRequest().(type) {
	case *pb.Request_InShape:
		shape, err := t.InShape(args, wire.DecodeSpace(r.InShape.Out))
		e.reply.Shape = wire.Int64s(shape)
		return refuse(err)
	case *pb.Request_Measure:
		recorded, err := wire.DecodeArray[T](e.in, r.Measure.Recorded)
		if err != nil {
			return err
		}
		data, weights, err := t.Measure(args, recorded)
		e.reply.Array, e.reply.Weights = wire.EncodeArray(&e.out, data), wire.EncodeOptional(&e.out, weights)
		return refuse(err)
	case *pb.Request_Axes:
		in, out, err := t.Axes(args, wire.DecodeSpace(r.Axes.Input), wire.DecodeSpace(r.Axes.Output))
		e.reply.InAxes, e.reply.OutAxes = wire.EncodeAxes(in), wire.EncodeAxes(out)
		return refuse(err)
	case *pb.Request_Estimate:
		return estimate(e, t.Params, args, t.Estimate)
	case *pb.Request_Gains:
		e.reply.Array = wire.EncodeArray(&e.out, t.Gains(args))
		return nil
	}
	return s.create(e, t, args)
}

func (s *session[T]) create(e *exchange, t framework.OperatorType[T], args framework.Args[T]) error {
	in := wire.DecodeSpace(e.GetCreate().Input)
	op, err := t.New(args, in)
	if err != nil {
		return refuse(err)
	}
	if !op.InShape().Equal(in.Shape) {
		return fmt.Errorf("it was made for shape %v, but its InShape is %v", in.Shape, op.InShape())
	}
	if framework.TraitsOf(op).Physical != nil && !e.GetCreate().KnowsTraits {
		return refuse(errors.New("it needs a newer recon, which can write its result in other terms than its unknown"))
	}
	s.hold(e, op)
	e.reply.Created.Unavailable = unavailable(op, t.Outputs)
	return nil
}

func estimate[T framework.Float](e *exchange, params []framework.Param, args framework.Args[T], find func(framework.Args[T], framework.Space) (framework.Args[T], error)) error {
	found, err := find(args, wire.DecodeSpace(e.GetEstimate().Data))
	e.reply.Estimates, e.reply.Spaces = wire.EncodeArgs(&e.out, params, found), wire.EncodeSpaces(params, found)
	for name, value := range found {
		if value == nil {
			e.reply.Removed = append(e.reply.Removed, name)
		}
	}
	return refuse(err)
}
