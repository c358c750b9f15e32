package server

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/channel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// hold makes an operator the session's, and replies with its offers.
func (s *session[T]) hold(e *exchange, op framework.Operator[T]) {
	t := framework.TraitsOf(op)
	s.op, s.traits, s.n, s.m = op, t, op.InShape().Size(), op.OutShape().Size()
	start, window := framework.Window(op)
	c := &pb.Created{
		OutShape: wire.Int64s(op.OutShape()), Workspace: int64(framework.Workspace(op)), WindowStart: wire.Int64s(start), WindowShape: wire.Int64s(window),
		Sign: pb.Sign(framework.SignOf(op)), Domain: pb.Domain(t.Domain), Identity: t.Identity, Outliers: t.Outliers,
		// Even unfused, KᵀK is one call in place of two.
		Normal: true, Share: channel.Supported, Offsets: channel.Supported,
		Invert: t.Inverse != nil, Standard: t.Standard != nil, Structure: t.Structure != nil, Columns: t.Column != nil, Spectrum: t.Fit != nil,
	}
	_, c.Produce = op.(framework.Producer[T])
	if t.NormBound != nil && !math.IsInf(t.NormBound(), 1) {
		c.NormBound = new(t.NormBound())
	}
	if t.Waveforms != nil {
		for _, waveform := range t.Waveforms() {
			c.Waveforms = append(c.Waveforms, wire.EncodeFlat(&e.out, waveform))
		}
	}
	for trait, offered := range []bool{
		pb.Trait_TRAIT_UNMASK: t.Unmask != nil, pb.Trait_TRAIT_COSINE_GAINS: t.CosineGains != nil, pb.Trait_TRAIT_KERNEL: t.Kernel != nil,
		pb.Trait_TRAIT_ROW_GAINS: t.RowGains != nil, pb.Trait_TRAIT_SAMPLE: t.Sample != nil, pb.Trait_TRAIT_BAND: t.Band != nil,
		pb.Trait_TRAIT_PHYSICAL: t.Physical != nil, pb.Trait_TRAIT_STANDARD_WORKSPACE: t.StandardWorkspace != nil,
		pb.Trait_TRAIT_DOUBTS: t.Doubts != nil,
	} {
		if offered {
			c.Traits = append(c.Traits, pb.Trait(trait))
		}
	}
	e.reply.Created = c
}

func (s *session[T]) ask(e *exchange, r *pb.Ask) error {
	var derived framework.Operator[T]
	var shaped framework.Array[T]
	switch t := s.traits; r.Trait {
	case pb.Trait_TRAIT_UNMASK:
		var gains []T
		derived, gains = t.Unmask()
		e.reply.Array = wire.EncodeOptional(&e.out, gains)
	case pb.Trait_TRAIT_SAMPLE:
		var start []int
		derived, start = t.Sample(int(r.Number))
		e.reply.Start = wire.Int64s(start)
	case pb.Trait_TRAIT_COSINE_GAINS:
		shaped = t.CosineGains()
	case pb.Trait_TRAIT_KERNEL:
		shaped = t.Kernel()
	case pb.Trait_TRAIT_ROW_GAINS:
		e.reply.Array = wire.EncodeFlat(&e.out, t.RowGains())
	case pb.Trait_TRAIT_BAND:
		e.reply.Value = float64(t.Band())
	case pb.Trait_TRAIT_GRAM:
		row := make([]float64, 2*t.Band()+1)
		t.Gram(row, int(r.Number))
		e.reply.Array = wire.EncodeFlat(&e.out, row)
	case pb.Trait_TRAIT_STANDARD_WORKSPACE:
		e.reply.Value = float64(t.StandardWorkspace())
	case pb.Trait_TRAIT_PHYSICAL:
		x, err := wire.DecodeFlat[T](e.in, r.Source)
		if err != nil {
			return err
		}
		physical := make([]T, len(x))
		if err := t.Physical(physical, x); err != nil {
			return err
		}
		e.reply.Array = wire.EncodeFlat(&e.out, physical)
	case pb.Trait_TRAIT_DOUBTS:
		solved, err := decodeSolution[T](e, r.Solved)
		if err == nil {
			e.reply.Warnings, err = t.Doubts(solved)
		}
		return err
	default:
		return fmt.Errorf("trait %d is unknown to this plugin", r.Trait)
	}
	if shaped.Data != nil {
		e.reply.Array = wire.EncodeArray(&e.out, shaped)
	}
	if derived != nil {
		if e.reply.Shape = wire.Int64s(derived.InShape()); r.Replace {
			s.hold(e, derived)
		}
	}
	return nil
}
