package wire

import (
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
)

// axisKinds is indexed by the protocol's number, as kinds is.
var axisKinds = []framework.AxisKind{
	pb.AxisKind_AXIS_KIND_SPACE: framework.SpaceAxis, pb.AxisKind_AXIS_KIND_TIME: framework.TimeAxis,
	pb.AxisKind_AXIS_KIND_CHANNEL: framework.ChannelAxis, pb.AxisKind_AXIS_KIND_COLOR: framework.ColorAxis,
	pb.AxisKind_AXIS_KIND_TRACE: framework.TraceAxis, pb.AxisKind_AXIS_KIND_SAMPLE: framework.SampleAxis,
	pb.AxisKind_AXIS_KIND_COMPLEX: framework.ComplexAxis,
}

// EncodeSpace returns a space's message.
func EncodeSpace(s framework.Space) *pb.Space {
	return &pb.Space{Shape: Int64s(s.Shape), Color: s.Color, SampleInterval: s.SampleInterval, Axes: EncodeAxes(s.Dimensions)}
}

// DecodeSpace returns a message's space.
func DecodeSpace(s *pb.Space) framework.Space {
	return framework.Space{Shape: Shape(s.GetShape()), Color: s.GetColor(), SampleInterval: s.GetSampleInterval(), Dimensions: DecodeAxes(s.GetAxes())}
}

// EncodeAxes returns the axes' messages. Their text may come from a file, and the protocol takes only UTF-8.
func EncodeAxes(axes []framework.Axis) (messages []*pb.Axis) {
	valid := func(text string) string { return strings.ToValidUTF8(text, "?") }
	for _, a := range axes {
		message := &pb.Axis{Name: valid(a.Name), Kind: pb.AxisKind(max(0, slices.Index(axisKinds, a.Kind))), Origin: a.Origin, Step: a.Step, Unit: valid(a.Unit)}
		for _, label := range a.Labels {
			message.Labels = append(message.Labels, valid(label))
		}
		messages = append(messages, message)
	}
	return messages
}

// DecodeAxes returns the messages' axes. A kind from a later release is unknown.
func DecodeAxes(messages []*pb.Axis) (axes []framework.Axis) {
	for _, m := range messages {
		axis := framework.Axis{Name: m.Name, Origin: m.Origin, Step: m.Step, Unit: m.Unit, Labels: m.Labels}
		if m.Kind > 0 && int(m.Kind) < len(axisKinds) {
			axis.Kind = axisKinds[m.Kind]
		}
		axes = append(axes, axis)
	}
	return axes
}

// EncodeSpaces returns the spaces of the parameters that are arrays with described axes.
func EncodeSpaces[T framework.Float](params []framework.Param, args framework.Args[T]) map[string]*pb.Space {
	spaces := map[string]*pb.Space{}
	for _, p := range withEstimates(params, args) {
		if s := args.Space(p.Name); s.Dimensions != nil || s.Color {
			spaces[p.Name] = EncodeSpace(s)
		}
	}
	return spaces
}

// SetSpaces gives the arguments the spaces that EncodeSpaces returned.
func SetSpaces[T framework.Float](args framework.Args[T], spaces map[string]*pb.Space) {
	for name, space := range spaces {
		args.SetArray(name, args.Array(name), DecodeSpace(space))
	}
}
