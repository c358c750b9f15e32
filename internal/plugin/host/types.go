package host

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Types returns the plugin's operators, named as in "demo/gain".
func Types[T framework.Float](p *Plugin) []framework.OperatorType[T] {
	return kernel.Instance[func(*Plugin) []framework.OperatorType[T]](operatorLists())(p)
}

//go:noinline
func operatorLists() (single, double any) { return listOperators[float32], listOperators[float64] }

func listOperators[T framework.Float](p *Plugin) []framework.OperatorType[T] {
	types := make([]framework.OperatorType[T], len(p.Specs))
	for i, declared := range p.description.Operators {
		r := remoteType[T]{plugin: p, name: declared.Name, spec: p.Specs[i], role: operatorRole, isMask: declared.Gains}
		types[i] = framework.OperatorType[T]{Spec: p.Specs[i], New: r.create}
		if declared.InShape {
			types[i].InShape = r.inShape
		}
		if declared.Measure {
			types[i].Measure = r.measure
		}
		if declared.Axes {
			types[i].Axes = r.axes
		}
		if declared.Estimate {
			types[i].Estimate = r.estimate
		}
		if declared.Gains {
			types[i].Gains = r.gains
		}
	}
	return types
}

type remoteType[T framework.Float] struct {
	plugin *Plugin
	name   string
	spec   framework.Spec
	role   string
	// isMask says that it answers Gains.
	isMask bool
}

const operatorRole, dataRole, regularizerRole, stageRole = "operator", "data term", "regularizer", "stage"

// question is a request about a type, with what to do with the reply.
type question struct {
	action  string
	request func(*pb.Arguments, *wire.Blobs) *pb.Request
	// read returns what is wrong with the reply.
	read func(reply) error
}

// ask returns the session in which the question was answered, still open.
func (r remoteType[T]) ask(args framework.Args[T], q question) (*session, error) {
	s, err := r.plugin.newSession(r.name)
	if err != nil {
		return nil, err
	}
	s.role = r.role
	w := s.waitFor(q.action)
	s.mu.Lock()
	answer, err := r.send(s, w, args, q)
	s.mu.Unlock()
	if err == nil {
		for _, warning := range answer.GetWarnings() {
			r.warn(args, "%s", warning)
		}
		err = s.invalid(w, q.read(answer))
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// warn adds to the warnings of the run that the arguments come from, if they come from one.
func (r remoteType[T]) warn(args framework.Args[T], format string, values ...any) {
	if args.Has(framework.WarnKey) {
		args.Warn(format, values...)
	} else {
		r.plugin.warn(format, values...)
	}
}

// send reads and sends the measured data only if the plugin turns out to want them.
func (r remoteType[T]) send(s *session, w *wait, args framework.Args[T], q question) (reply, error) {
	var blobs wire.Blobs
	arguments := &pb.Arguments{
		Type: r.name, Precision: wire.Element[T](), Values: wire.EncodeArgs(&blobs, r.spec.Params, args),
		Simulation: args.Simulation(), Followed: args.Followed(), Spaces: wire.EncodeSpaces(r.spec.Params, args),
		Regularizer: r.role == regularizerRole, Stage: r.role == stageRole, DataTerm: r.role == dataRole,
	}
	request := q.request(arguments, &blobs)
	answer, err := s.exchange(w, request, blobs, nil)
	if !errors.Is(err, errNeedsData) {
		return answer, err
	}
	switch data, err := args.Data(); {
	case err == nil:
		arguments.Measured = &pb.Arguments_Data{Data: wire.EncodeArray(&blobs, data)}
	case args.Has(framework.DataKey): // there is a file, and it is at fault
		return reply{}, err
	default:
		arguments.Measured = &pb.Arguments_NoData{NoData: err.Error()}
	}
	return s.exchange(w, request, blobs, nil)
}

func (r remoteType[T]) askOnce(args framework.Args[T], q question) error {
	s, err := r.ask(args, q)
	if err == nil {
		s.close()
	}
	return err
}

func (r remoteType[T]) inShape(args framework.Args[T], out framework.Space) (shape framework.Shape, err error) {
	err = r.askOnce(args, question{
		action: "InShape",
		request: func(a *pb.Arguments, _ *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_InShape{InShape: &pb.InShape{Arguments: a, Out: wire.EncodeSpace(out)}}}
		},
		read: func(answer reply) error {
			shape = wire.Shape(answer.Shape)
			return nil // the pipeline checks it, as the parameters may be to blame
		},
	})
	return shape, err
}

func (r remoteType[T]) axes(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	err = r.askOnce(args, question{
		action: "Axes",
		request: func(a *pb.Arguments, _ *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_Axes{Axes: &pb.Axes{Arguments: a, Input: wire.EncodeSpace(in), Output: wire.EncodeSpace(out)}}}
		},
		read: func(answer reply) error {
			inAxes, outAxes = wire.DecodeAxes(answer.InAxes), wire.DecodeAxes(answer.OutAxes)
			return cmp.Or(framework.CheckAxes(inAxes, in.Shape), framework.CheckAxes(outAxes, out.Shape))
		},
	})
	return inAxes, outAxes, err
}

func (r remoteType[T]) estimate(args framework.Args[T], data framework.Space) (found framework.Args[T], err error) {
	err = r.askOnce(args, question{
		action: "Estimate",
		request: func(a *pb.Arguments, _ *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_Estimate{Estimate: &pb.Estimate{Arguments: a, Data: wire.EncodeSpace(data)}}}
		},
		read: func(answer reply) (err error) {
			found, err = wire.DecodeArgs[T](answer.blobs, r.spec.Params, answer.Estimates)
			wire.SetSpaces(found, answer.Spaces)
			for _, name := range answer.Removed {
				if wire.ValidName(name) {
					found[name] = nil
				}
			}
			return err
		},
	})
	return found, err
}

func (r remoteType[T]) measure(args framework.Args[T], recorded framework.Array[T]) (data framework.Array[T], weights []T, err error) {
	err = r.askOnce(args, question{
		action: "Measure",
		request: func(a *pb.Arguments, blobs *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_Measure{Measure: &pb.Measure{Arguments: a, Recorded: wire.EncodeArray(blobs, recorded)}}}
		},
		read: func(answer reply) (err error) {
			if data, err = wire.DecodeArray[T](answer.blobs, answer.Array); err != nil {
				return err
			}
			if weights, err = wire.DecodeOptional[T](answer.blobs, answer.Weights); weights != nil && len(weights) != len(data.Data) {
				return fmt.Errorf("there are %d weights for data of shape %v", len(weights), data.Shape)
			}
			return err
		},
	})
	return data, weights, err
}

func (r remoteType[T]) askGains(args framework.Args[T]) (gains framework.Array[T], err error) {
	err = r.askOnce(args, question{
		action: "Gains",
		request: func(a *pb.Arguments, _ *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_Gains{Gains: &pb.Gains{Arguments: a}}}
		},
		read: func(answer reply) (err error) {
			gains, err = wire.DecodeArray[T](answer.blobs, answer.Array)
			return err
		},
	})
	return gains, err
}

func (r remoteType[T]) gains(args framework.Args[T]) framework.Array[T] {
	gains, err := r.askGains(args)
	if err != nil {
		r.warn(args, "no data count as masked, because: %v", err)
		return framework.Array[T]{Shape: framework.Shape{1}, Data: []T{1}}
	}
	return gains
}

// open makes the operator in a session of its own.
func (r remoteType[T]) open(args framework.Args[T], in framework.Space) (*operator[T], error) {
	op := &operator[T]{in: slices.Clone(in.Shape), outputs: r.spec.Outputs, reopen: func() (*operator[T], error) { return r.open(args, in) }}
	s, err := r.ask(args, question{
		action: "the creation",
		request: func(a *pb.Arguments, _ *wire.Blobs) *pb.Request {
			return &pb.Request{Request: &pb.Request_Create{Create: &pb.Create{Arguments: a, Input: wire.EncodeSpace(in), KnowsTraits: true}}}
		},
		read: op.readOffers,
	})
	if err != nil {
		return nil, err
	}
	op.attach(s)
	return op, nil
}

func (r remoteType[T]) create(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	op, err := r.open(args, in)
	if err != nil {
		return nil, err
	}
	if r.isMask && !op.isOffered(pb.Trait_TRAIT_UNMASK) && op.in.Equal(op.out) {
		if gains, err := r.askGains(args); err == nil { // the pipeline asks again, and warns of a failure
			op.gains, _ = arrays.Spread(gains, in)
		}
	}
	// Only a solve has data, and a simulation needs no adjoint.
	if !r.plugin.settings.TrustAdjoint && args.Has(framework.DataKey) {
		if err := op.testAdjoint(r.plugin, func(message string) { r.warn(args, "%s", message) }); err != nil {
			op.session.close()
			return nil, err
		}
	}
	return op.withOffers(), nil
}
