// Package server answers the plugin protocol with the framework's operators and regularizers.
package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Server is the gRPC service.
type Server struct {
	pb.UnimplementedOperatorsServer
	version string
	single  framework.Registry[float32]
	double  framework.Registry[float64]

	formats   []framework.FormatType
	templates []framework.Template
}

// New returns a service for the same types in both precisions.
func New(version string, single framework.Registry[float32], double framework.Registry[float64]) (*Server, error) {
	same := func(a framework.OperatorType[float32], b framework.OperatorType[float64]) bool {
		return a.Name == b.Name && a.New != nil && b.New != nil
	}
	sameRegularizer := func(a framework.RegularizerType[float32], b framework.RegularizerType[float64]) bool {
		return a.Name == b.Name && a.New != nil && b.New != nil && b.Estimate == nil
	}
	if !slices.EqualFunc(single.Regularizers, double.Regularizers, sameRegularizer) {
		return nil, errors.New("the float32 and float64 lists must hold the same regularizers in the same order, each with a New function and no Estimate")
	}
	if !slices.EqualFunc(single.Operators, double.Operators, same) {
		return nil, errors.New("the float32 and float64 lists must hold the same operators in the same order, each with a New function")
	}
	sameData := func(a framework.DataType[float32], b framework.DataType[float64]) bool {
		return a.Name == b.Name && a.New != nil && b.New != nil && b.Estimate == nil
	}
	if !slices.EqualFunc(single.DataTerms, double.DataTerms, sameData) {
		return nil, errors.New("the float32 and float64 lists must hold the same data terms in the same order, each with a New function and no Estimate")
	}
	sameStage := func(a framework.StageType[float32], b framework.StageType[float64]) bool {
		return a.Name == b.Name && a.Prepare != nil && b.Prepare != nil
	}
	if !slices.EqualFunc(single.Stages, double.Stages, sameStage) {
		return nil, errors.New("the float32 and float64 lists must hold the same stages in the same order, each with a Prepare function")
	}
	return &Server{version: version, single: single, double: double}, nil
}

// Describe lists the types.
func (s *Server) Describe(context.Context, *pb.DescribeRequest) (*pb.Description, error) {
	description := &pb.Description{Version: s.version}
	for _, t := range s.double.Operators {
		// The protocol cannot hand one operator to another, so a type with members stays the host's.
		if !slices.ContainsFunc(t.Params, func(p framework.Param) bool { return p.Kind == framework.Members }) {
			description.Operators = append(description.Operators, wire.EncodeType(t))
		}
	}
	for _, t := range s.double.Regularizers {
		description.Regularizers = append(description.Regularizers, wire.EncodeRegularizerType(t))
	}
	for _, t := range s.double.DataTerms {
		description.DataTerms = append(description.DataTerms, wire.EncodeDataType(t))
	}
	for _, t := range s.double.Stages {
		description.Stages = append(description.Stages, wire.EncodeStageType(t))
	}
	s.describeFormats(description)
	return description, nil
}

// exchange is a request, and its reply in the making.
type exchange struct {
	*pb.Request
	in, out wire.Blobs
	reply   pb.Reply
}

// Session answers requests until the host ends the stream.
func (s *Server) Session(stream pb.Operators_SessionServer) error {
	var handle func(*exchange) error
	var spare []byte
	file := &fileSession{formats: s.formats}
	defer file.close()
	for {
		frame, blobs, err := wire.Receive(stream, spare)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		e := &exchange{Request: frame.GetRequest(), in: blobs}
		if e.GetApply() != nil && len(blobs) == 1 {
			spare = blobs[0]
		}
		if arguments := argumentsOf(e.Request); e.GetOpen() != nil || e.GetRead() != nil {
			handle = file.handle
		} else if arguments.GetPrecision() == pb.Element_ELEMENT_FLOAT32 {
			handle = (&session[float32]{types: s.single}).handle
		} else if arguments != nil || handle == nil {
			handle = (&session[float64]{types: s.double}).handle
		}
		if failure := attempt(func() error { return handle(e) }); failure != nil {
			e = &exchange{reply: pb.Reply{Failure: failure}}
		}
		if err := wire.Send(stream, &pb.Frame{Content: &pb.Frame_Reply{Reply: &e.reply}}, e.out); err != nil {
			return err
		}
	}
}

func argumentsOf(r *pb.Request) *pb.Arguments {
	for _, a := range []*pb.Arguments{
		r.GetInShape().GetArguments(), r.GetMeasure().GetArguments(), r.GetGains().GetArguments(),
		r.GetAxes().GetArguments(), r.GetEstimate().GetArguments(), r.GetCreate().GetArguments(), r.GetPrepare().GetArguments(),
	} {
		if a != nil {
			return a
		}
	}
	return nil
}

var errNeedsData = errors.New("the measured data have not been sent yet")

// refusal marks an error as the user's, as a pipeline takes those of a built-in operator's constructor.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func refuse(err error) error {
	if err == nil {
		return nil
	}
	return refusal{err}
}

// attempt reports an error or a panic of the operator's code.
func attempt(work func() error) (failure *pb.Failure) {
	defer func() {
		if cause := recover(); cause != nil {
			failure = &pb.Failure{Message: strings.ToValidUTF8(fmt.Sprint("panic: ", cause), "?"), Detail: string(debug.Stack())}
		}
	}()
	if err := work(); err != nil {
		return failureOf(err)
	}
	return nil
}

func failureOf(err error) *pb.Failure {
	failure := &pb.Failure{}
	var param *framework.ParamError
	switch {
	case errors.Is(err, errNeedsData):
		failure.Cause = pb.Cause_CAUSE_NEEDS_DATA
	case errors.As(err, &param):
		failure.Cause, failure.Param, err = pb.Cause_CAUSE_INPUT, param.Name, param.Err
	case errors.As(err, new(refusal)):
		failure.Cause = pb.Cause_CAUSE_INPUT
	}
	failure.Message = strings.ToValidUTF8(err.Error(), "?")
	if failure.Message == "" {
		failure.Message = "an error without a message"
	}
	return failure
}
