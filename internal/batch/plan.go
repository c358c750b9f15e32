package batch

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/batch/inputs"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/system/atomicfile"
)

// omeMark comes before the extension of an OME file, and is not doubled.
const omeMark = ".ome"

// mostJobs take about a gigabyte to plan.
const mostJobs = 2_000_000

// Plan makes the jobs for the inputs, and refuses any that would get in each other's way.
// The format is an extension; by default that of the pipeline's output, or else npy.
func (b *Batch) Plan(entries []inputs.Entry, format string) error {
	extension := "." + strings.TrimPrefix(cmp.Or(format, datafile.Suffix(b.pipeline.OutputPath()), "npy"), ".")
	if err := datafile.CheckWrite(filepath.Join(b.Out, "NAME"+extension), []int{2, 2}, datafile.WriteOptions{}); err != nil {
		return badInput("%w; check --out and --format", err)
	}
	if b.Stack {
		if err := datafile.CheckWrite(filepath.Join(b.Out, "NAME"+extension), []int{2, 2, 2}, datafile.WriteOptions{}); err != nil {
			return badInput("%w; --stack needs a --format that holds stacks, such as npy or tif", err)
		}
	}
	b.Jobs = make([]Job, 0, len(entries))
	writers := map[string]int{folded(summaryName): -1, folded(indexName): -1}
	for _, e := range entries {
		if err := b.planEntry(e, extension, writers); err != nil && e.List != "" {
			return &framework.InputError{File: e.List, Line: e.Line, Err: err}
		} else if err != nil {
			return err
		}
	}
	if len(b.Jobs) == 0 {
		return badInput("the only files found are those that the pipeline names; give the measured data")
	}
	return b.refuseOverwrites(writers)
}

// planEntry notes in writers which job writes each name.
func (b *Batch) planEntry(e inputs.Entry, extension string, writers map[string]int) error {
	r, err := b.recipeFor(e.Set)
	if err != nil || e.Found && b.isNamedByPipeline(e.Path) {
		return err
	}
	frames, axis := b.countFrames(e.Path, r)
	if frames > mostJobs-len(b.Jobs) {
		return badInput("%s has %d frames, and a batch may have %d jobs in all; check that its first axis counts frames, or run it in tiles without --frames",
			e.Path, frames, mostJobs)
	}
	for frame := range frames {
		stem := e.Stem()
		if strings.HasPrefix(extension, omeMark+".") {
			stem = strings.TrimSuffix(stem, omeMark)
		}
		job := Job{Input: e.Path, Frame: frame, Axis: axis, Output: stem + extension, Set: e.Set, recipe: r}
		if b.Frames {
			job.Output = fmt.Sprintf("%s_%05d%s", stem, frame, extension)
		}
		if err := b.add(job, writers); errors.Is(err, errRepeated) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// countFrames gives a stack that cannot be opened one job, to fail in its turn.
func (b *Batch) countFrames(path string, r *recipe) (frames, axis int) {
	if !b.Frames {
		return 1, 0
	}
	stack, err := b.series.OpenStack(path, r.set)
	if err != nil {
		return 1, 0
	}
	axis, _ = stack.Axis()
	return stack.Len(), axis
}

var errRepeated = errors.New("the same job is asked for twice")

func (b *Batch) add(job Job, writers map[string]int) error {
	names := job.names()
	if b.Stack && job.Frame == 0 {
		names = append(names, job.stackName())
	}
	for _, name := range names {
		other, taken := writers[folded(name)]
		switch {
		case !taken:
			writers[folded(name)] = len(b.Jobs)
		case other < 0 || other == len(b.Jobs):
			return badInput("%s would be written to %s, which the batch uses for something else; rename it, or choose another --format", job.Input, filepath.Join(b.Out, name))
		case b.Jobs[other].Output == job.Output && slices.Equal(b.Jobs[other].Set, job.Set) && sameFile(b.Jobs[other].Input, job.Input):
			return errRepeated
		default:
			return badInput(`%s and %s would both be written to %s; rename one, or use --list with a column "name"`, b.Jobs[other].Input, job.Input, filepath.Join(b.Out, name))
		}
	}
	b.Jobs = append(b.Jobs, job)
	return nil
}

// folded returns a name as the system's usual file systems compare it.
func folded(name string) string {
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		return strings.ToLower(name)
	}
	return name
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// isNamedByPipeline finds a kernel or mask that lies among the inputs.
func (b *Batch) isNamedByPipeline(path string) bool {
	for named := range b.recipes.files {
		if filepath.Base(named) == filepath.Base(path) && sameFile(named, path) {
			return true
		}
	}
	return false
}

// refuseOverwrites refuses an output that is any job's input, a file that the pipeline names, or one that those link to.
func (b *Batch) refuseOverwrites(writers map[string]int) error {
	if !exists(b.Out) {
		return nil
	}
	paths := slices.Sorted(maps.Keys(b.recipes.files))
	for _, job := range b.Jobs {
		if job.Frame == 0 {
			paths = append(append(paths, job.Input), job.recipe.linkedFrom(job.Input)...)
		}
	}
	isOut := map[string]bool{}
	for _, path := range paths {
		for _, read := range []string{path, atomicfile.Target(path)} {
			folder, name := filepath.Split(read)
			if _, known := isOut[folder]; !known {
				isOut[folder] = sameFile(cmp.Or(folder, "."), b.Out)
			}
			if _, written := writers[folded(name)]; written && isOut[folder] {
				return badInput("%s is read by the batch, and would be overwritten by it; choose another --out", read)
			}
		}
	}
	return nil
}
