package batch

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/identity"
	"github.com/recon/recon/internal/system/memory"
)

// stackName returns a frame's output without the frame's number.
func (job *Job) stackName() string {
	number := fmt.Sprintf("_%05d", job.Frame)
	at := strings.LastIndex(job.Output, number)
	return job.Output[:at] + job.Output[at+len(number):]
}

// JoinStacks writes one file for each input whose frames are all done, unless it is there already, and returns their paths.
func (b *Batch) JoinStacks() (paths []string, err error) {
	if !b.Stack {
		return nil, nil
	}
	records, err := journal.Read(statePath(b.Out, "journal"))
	if err != nil {
		return nil, err
	}
	w, err := newWorkspace(b.Out)
	if err != nil {
		return nil, b.explainStop(err)
	}
	defer w.remove()
	writer := journal.NewWriter(statePath(b.Out, "journal"), w.name)
	for first, end := 0, 1; first < len(b.Jobs); first, end = end, end+1 {
		for end < len(b.Jobs) && b.Jobs[end].Frame > 0 {
			end++
		}
		frames, name := b.Jobs[first:end], b.Jobs[first].stackName()
		if slices.ContainsFunc(frames, func(job Job) bool { return job.State != Done }) {
			continue
		}
		if failed := b.join(frames, records.Of(name), w, writer); failed != nil {
			err = errors.Join(err, failed)
		} else {
			paths = append(paths, filepath.Join(b.Out, name))
		}
	}
	return paths, b.explainStop(errors.Join(err, writer.Close()))
}

func (b *Batch) join(frames []Job, earlier []*journal.Record, w workspace, writer *journal.Writer) error {
	var hashes []string
	for _, job := range frames {
		hashes = append(hashes, job.Record.Files[0].SHA256)
	}
	record := &journal.Record{
		Output: frames[0].stackName(), Key: hashOf(hashes...), Time: time.Now().UTC(),
		Input: frames[0].Record.Input, Linked: frames[0].Record.Linked,
	}
	path := filepath.Join(b.Out, record.Output)
	if slices.ContainsFunc(earlier, func(r *journal.Record) bool { return r.Key == record.Key && len(r.Files) == 1 && r.Files[0].IsAt(path) }) {
		return nil
	}
	receipt := b.track(record.Output, w.path, record, earlier)
	defer receipt.Close()
	first, err := datafile.Open(filepath.Join(b.Out, frames[0].Output), datafile.Options{Complex: true})
	if err != nil {
		return err
	}
	if _ = first.Close(); first.Info.FitsFloat32() {
		err = writeStack[float32](b, frames, first.Info, path)
	} else {
		err = writeStack[float64](b, frames, first.Info, path)
	}
	if err != nil {
		return err
	}
	record.Files = []identity.File{receipt.File}
	return writer.Append(record)
}

// writeStack keeps the frames' type and axes.
func writeStack[T framework.Float](b *Batch, frames []Job, like datafile.Info, path string) error {
	stack, err := b.series.OpenStack(frames[0].Input, frames[0].recipe.set)
	if err != nil {
		return err
	}
	axis, whole := stack.Axis()
	described := whole.Axis(axis)
	if len(like.Space().Real().Shape) != len(whole.Real().Shape)-1 { // the results have other axes than the frames
		axis = 0
	}
	shape := framework.Shape(slices.Insert(slices.Clone(like.Shape), axis, len(frames)))
	if bytes := float64(shape.Size()) * float64(kernel.Size[T]()); 2*bytes > memory.Limit() {
		return fmt.Errorf("%s would need %s of memory; the frames are done, so leave out --stack", path, memory.Format(2*bytes))
	}
	values := make([]T, shape.Size())
	for k, job := range frames {
		file, err := datafile.Open(filepath.Join(b.Out, job.Output), datafile.Options{Complex: true})
		if err != nil {
			return err
		}
		frame, err := datafile.ReadDense[T](file)
		if err = errors.Join(err, file.Close()); err != nil {
			return err
		}
		if !slices.Equal(file.Info.Shape, like.Shape) {
			return fmt.Errorf("%s has shape %v and the first frame %v, so they cannot be joined; leave out --stack", file.Path(), file.Info.Shape, like.Shape)
		}
		run := shape[axis+1:].Size()
		for i := range len(frame) / run {
			copy(values[(i*len(frames)+k)*run:][:run], frame[i*run:])
		}
	}
	opt := datafile.WriteOptions{Color: like.Color, Axes: slices.Insert(like.Described(), axis, described)}
	if like.Format == "tiff" { // the other formats take their type from T
		opt.Bits = 8 * kernel.Size[T]()
		if like.Bits > 0 {
			opt.Bits = like.Bits
		}
	}
	_, err = datafile.Write(path, values, shape, opt)
	return err
}
