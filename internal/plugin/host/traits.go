package host

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

func (o *operator[T]) isOffered(trait pb.Trait) bool { return slices.Contains(o.offers.Traits, trait) }

// Traits returns the offers that the operator's methods do not make.
func (o *operator[T]) Traits() framework.Traits[T] {
	t := framework.Traits[T]{Domain: wire.DecodeDomain(o.offers.Domain), Identity: o.offers.Identity, Outliers: o.offers.Outliers}
	if o.gains != nil && !o.askedGains { // from the type's Gains
		t.Domain, t.Identity = framework.PictureDomain, !slices.ContainsFunc(o.gains, func(gain T) bool { return gain != 1 })
		t.Unmask = func() (framework.Operator[T], []T) { return nil, o.gains }
	}
	for _, trait := range o.offers.Traits {
		switch trait {
		case pb.Trait_TRAIT_UNMASK:
			t.Unmask = o.unmask
		case pb.Trait_TRAIT_COSINE_GAINS:
			t.CosineGains = o.arrayTrait(trait, func(n, in, out int) bool { return in == out && (n == in || n == 1) })
		case pb.Trait_TRAIT_KERNEL:
			t.Kernel = o.arrayTrait(trait, func(n, in, out int) bool { return out == in-n+1 })
		case pb.Trait_TRAIT_ROW_GAINS:
			t.RowGains = o.rowGains
		case pb.Trait_TRAIT_SAMPLE:
			t.Sample = o.sample
		case pb.Trait_TRAIT_PHYSICAL:
			t.Physical = o.physical
		case pb.Trait_TRAIT_STANDARD_WORKSPACE:
			t.StandardWorkspace = func() int { return o.askCount(trait, math.MaxInt>>8) }
		case pb.Trait_TRAIT_DOUBTS:
			t.Doubts = o.doubts
		default: // a trait of a later recon, or one that a method supplies
		}
	}
	return t
}

// ask reports whether the answer is sound. If not, the operator's next call returns the fault.
func (o *operator[T]) ask(request *pb.Ask, blobs wire.Blobs, read func(reply) error) bool {
	defer o.unlock(o.lock())
	o.failed = o.request(request.Trait.String(), &pb.Request{Request: &pb.Request_Ask{Ask: request}}, blobs, read)
	return o.failed == nil
}

// askCount returns a value from 0 to a limit.
func (o *operator[T]) askCount(trait pb.Trait, most int) (count int) {
	o.ask(&pb.Ask{Trait: trait}, nil, func(answer reply) error {
		if !(answer.Value >= 0) {
			return fmt.Errorf("it is %v, but must be at least 0", answer.Value)
		}
		count = int(min(answer.Value, float64(most)))
		return nil
	})
	return count
}

// arrayTrait asks for an array each of whose lengths must suit the input's and the output's.
func (o *operator[T]) arrayTrait(trait pb.Trait, suits func(n, in, out int) bool) func() framework.Array[T] {
	return func() (a framework.Array[T]) {
		sound := o.ask(&pb.Ask{Trait: trait}, nil, func(answer reply) (err error) {
			if answer.Array == nil {
				return nil
			}
			a, err = finiteArray[T](answer.blobs, answer.Array)
			for axis := 0; err == nil && axis < len(o.in); axis++ {
				if len(a.Shape) != len(o.in) || len(o.out) != len(o.in) || !suits(a.Shape[axis], o.in[axis], o.out[axis]) {
					return fmt.Errorf("an array of shape %v cannot take shape %v to shape %v", a.Shape, o.in, o.out)
				}
			}
			return err
		})
		if !sound {
			return framework.Array[T]{}
		}
		return a
	}
}

func (o *operator[T]) rowGains() []float64 {
	gains := make([]float64, o.out[len(o.out)-1])
	if !o.ask(&pb.Ask{Trait: pb.Trait_TRAIT_ROW_GAINS}, nil, func(answer reply) error {
		err := readInto(gains, answer)
		if err == nil && !(slices.Min(gains) > 0) {
			return errors.New("every gain must be above 0")
		}
		return err
	}) {
		kernel.Fill(gains, 1)
	}
	return gains
}

func (o *operator[T]) physical(dst, x []T) error {
	var blobs wire.Blobs
	request := &pb.Ask{Trait: pb.Trait_TRAIT_PHYSICAL, Source: wire.EncodeFlat(&blobs, x)}
	o.ask(request, blobs, func(answer reply) error { return readInto(dst, answer) })
	return o.failed
}

func (o *operator[T]) doubts(solved framework.Solution[T]) (sentences []string, _ error) {
	var blobs wire.Blobs
	request := &pb.Ask{Trait: pb.Trait_TRAIT_DOUBTS, Solved: encodeSolution(&blobs, "", solved)}
	o.ask(request, blobs, func(answer reply) error {
		sentences = answer.Warnings
		return nil
	})
	return sentences, o.failed
}

func (o *operator[T]) unmask() (framework.Operator[T], []T) {
	if !o.askedGains {
		request, gains, hasRest := &pb.Ask{Trait: pb.Trait_TRAIT_UNMASK}, []T(nil), false
		sound := o.ask(request, nil, func(answer reply) error {
			if answer.Array == nil {
				return nil
			}
			gains, hasRest = make([]T, o.out.Size()), len(answer.Shape) > 0
			if !hasRest && !o.in.Equal(o.out) {
				return fmt.Errorf("gains alone cannot take shape %v to shape %v", o.in, o.out)
			}
			return readInto(gains, answer)
		})
		if sound && hasRest {
			o.unmasked = o.derive(request, func(rest *operator[T]) bool { return rest.in.Equal(o.in) && rest.out.Equal(o.out) })
		}
		if o.askedGains = true; o.failed == nil {
			o.gains = gains
		}
	}
	return o.unmasked, o.gains
}

func (o *operator[T]) sample(entries int) (op framework.Operator[T], start []int) {
	request := &pb.Ask{Trait: pb.Trait_TRAIT_SAMPLE, Number: int64(entries)}
	if !o.ask(request, nil, func(answer reply) error { start = wire.Shape(answer.Start); return nil }) || len(start) == 0 {
		return nil, nil
	}
	return o.derive(request, func(box *operator[T]) bool {
		return inside(start, box.out, o.out) && inside(make([]int, len(o.in)), box.in, o.in)
	}), start
}

// derive makes the operator that a trait gives, in a session of its own. It returns nil after a fault.
func (o *operator[T]) derive(request *pb.Ask, suits func(*operator[T]) bool) framework.Operator[T] {
	derived, err := replaced(o.reopen, request)
	if err == nil && !suits(derived) {
		err = o.session.invalid(o.session.waitFor(request.Trait.String()), fmt.Errorf("its operator takes shape %v to shape %v", derived.in, derived.out))
	}
	if err != nil {
		o.failed = err
		return nil
	}
	return derived
}

func replaced[T framework.Float](open func() (*operator[T], error), request *pb.Ask) (*operator[T], error) {
	op, err := open()
	if err != nil {
		return nil, err
	}
	op.reopen = func() (*operator[T], error) { return replaced(open, request) }
	op.ask(&pb.Ask{Trait: request.Trait, Number: request.Number, Replace: true}, nil, func(answer reply) error {
		op.in, op.waveforms = wire.Shape(answer.Shape), nil
		return cmp.Or(op.in.Validate(), op.readOffers(answer))
	})
	return op, op.failed
}
