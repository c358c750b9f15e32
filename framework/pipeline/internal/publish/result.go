package publish

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/memory"
)

var complexParts = map[string]func(re, im float64) float64{
	"magnitude": math.Hypot,
	"phase":     arrays.Phase,
	"real":      func(re, _ float64) float64 { return re },
	"imaginary": func(_, im float64) float64 { return im },
}

// StoredSpace returns that of the result's file.
func (b *Publisher[T]) StoredSpace() framework.Space {
	if b.Output.Args.Has("part") {
		return b.Problem.Written().Real()
	}
	return b.Problem.Written()
}

// WriteOptions returns how the result is written.
func (b *Publisher[T]) WriteOptions() datafile.WriteOptions {
	args := b.Output.Args
	opt := datafile.WriteOptions{Like: &b.Problem.InputInfo, Axes: b.StoredSpace().Dimensions, Color: b.StoredSpace().Color, Bits: args.Int("bits"), Key: args.Text("key"), Raw: b.Input.Options.Raw}
	if b.Problem.IsScan() { // whose result lies in a space of its own
		opt.Like = new(*opt.Like)
		opt.Like.World, opt.Like.Header = nil, opt.Like.Header.Unplaced()
	}
	if args.Has("raw") {
		opt.Raw = args.Bool("raw")
	}
	if lo, hi := b.Problem.Bounds(); arrays.Finite(lo) || arrays.Finite(hi) {
		opt.Bounds = &[2]float64{lo, hi}
	}
	return opt
}

// CheckPart refuses to take a part of a real result, other than its magnitude.
func (b *Publisher[T]) CheckPart() error {
	if part := b.Output.Args.Text("part"); part != "" && part != "magnitude" && !b.Problem.Written().IsComplex() {
		return b.Output.BlameParam("part", errors.New("the result is real; leave it out"))
	}
	return nil
}

// CheckOutputs finds, before the solve, what would stop the results being written.
func (b *Publisher[T]) CheckOutputs() error {
	if err := b.CheckPart(); err != nil {
		return err
	}
	keys := b.OutputKeys()
	for i, key := range keys {
		if err := b.RefuseCollision(b.OutputFile(key), keys[:i]); err != nil {
			return b.Output.BlameParam(key, err)
		}
	}
	var room atomicfile.Room
	if path := b.OutputPath(); path != "" {
		err := b.RefuseOverwrite(path)
		if err == nil {
			err = datafile.CheckWrite(path, b.StoredSpace().Shape, b.WriteOptions())
		}
		if err == nil {
			err = TakeRoom(b.Ledger, &room, path, b.StoredSpace().Shape, kernel.Size[T](), b.WriteOptions())
		}
		if err != nil {
			return b.Output.Node.Child("path").Errorf("%w", err)
		}
	}
	if b.StandardFile() != "" {
		if err := b.checkStandard(&room); err != nil {
			return b.Output.BlameParam(spec.StandardKey, err)
		}
	}
	if b.SpreadFile() != "" {
		if err := b.checkSpread(&room); err != nil {
			return b.Output.BlameParam(spec.SpreadKey, err)
		}
	}
	_, err := b.products()
	return cmp.Or(b.checkComponents(&room), err)
}

// RefuseCollision refuses a path that one of these keys of [output] writes too.
func (b *Publisher[T]) RefuseCollision(path string, keys []string) error {
	for _, key := range keys {
		if datafile.Collide(path, b.OutputFile(key)) {
			return fmt.Errorf("%q is also written to %s; choose another name", key, path)
		}
	}
	return nil
}

// TakeRoom refuses an array that its disk cannot hold. It only warns of one that may fit once it is compressed.
func TakeRoom(l *load.Ledger, room *atomicfile.Room, path string, shape []int, valueBytes int, opt datafile.WriteOptions) error {
	bytes, compressed := datafile.Bytes(path, shape, valueBytes, opt)
	if !compressed {
		return room.Take(path, bytes)
	}
	if err := room.Take(path, 1); err != nil {
		return err
	}
	if room.Take(path, bytes) != nil {
		l.Warn("the disk of %s holds it only if it compresses to well under %s; make room before the solve ends",
			path, memory.Format(float64(bytes)))
	}
	return nil
}

// Write writes the result, if the pipeline names a file for it.
func (b *Publisher[T]) Write(x []T, r *Outcome) error {
	if b.OutputPath() == "" {
		return nil
	}
	opt := b.WriteOptions()
	if !r.Status.Settled() {
		opt.Comment = fmt.Sprintf("recon: not converged (%v) after %d iterations", r.Status, r.Iteration)
	}
	return b.writeLikeResult(b.OutputPath(), x, opt)
}

func (b *Publisher[T]) writeLikeResult(path string, x []T, opt datafile.WriteOptions) error {
	return WriteArray(b.Ledger, path, framework.Array[T]{Shape: b.StoredSpace().Shape, Data: b.Stored(x)}, opt)
}

// Stored returns what the result's file holds of it.
func (b *Publisher[T]) Stored(x []T) []T {
	part := complexParts[b.Output.Args.Text("part")]
	switch {
	case part == nil:
		return x
	case b.Problem.Written().IsComplex():
		return arrays.MapComplex(x, part)
	}
	parts := make([]T, len(x))
	for i, v := range x {
		parts[i] = T(part(float64(v), 0))
	}
	return parts
}

// WriteArray writes a file, and enters the writer's warnings in the ledger.
func WriteArray[T framework.Float](l *load.Ledger, path string, a framework.Array[T], opt datafile.WriteOptions) error {
	warnings, err := datafile.Write(path, a.Data, a.Shape, opt)
	for _, warning := range warnings {
		l.Warn("%s", warning)
	}
	return err
}
