package batch

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/system/atomicfile"
)

const choiceVersion = 1

// Choice holds the lambdas for a whole batch.
type Choice struct {
	Version  int       `json:"version"`
	From     string    `json:"from"` // the input that they were chosen on
	Set      []string  `json:"set"`
	Warnings []string  `json:"warnings,omitempty"`
	For      *Likeness `json:"for,omitempty"`
	// Indices has that of each lambda's regularizer, which a component's key does not show.
	Indices map[string]int `json:"indices,omitempty"`
}

// PinLambdas makes all jobs use the lambdas of the first that can choose any. The choice
// is kept, so that a resume or a further input leaves finished results valid. Without
// search, only a kept choice is used. Set is nil if there was nothing to choose.
func (b *Batch) PinLambdas(ctx context.Context, search bool) (c Choice, err error) {
	first := slices.IndexFunc(b.Jobs, func(job Job) bool { return job.recipe.automatic })
	if first < 0 {
		return c, nil
	}
	path := statePath(b.Out, "lambda", b.Jobs[first].recipe.hash[:20]+".json")
	switch {
	case !b.Force && readJSON(path, &c) == nil:
		if c.Version > choiceVersion {
			return c, badInput("%s has version %d, but this recon reads version %d; use a newer recon, or another output folder", path, c.Version, choiceVersion)
		}
	case !search:
		b.Force = true // no result can have the lambdas that are yet to be chosen
	default:
		if c = b.chooseLambdas(ctx); ctx.Err() != nil {
			return c, ErrInterrupted
		}
		if c.Version = choiceVersion; c.Set != nil {
			err = b.explainStop(atomicfile.WriteJSON(path, c))
		}
	}
	b.Pinned, b.PinnedWarnings, b.PinnedFor, b.PinnedIndices = c.Set, c.Warnings, c.For, c.Indices
	if err != nil {
		return c, err
	}
	return c, b.findRecipes()
}

// chooseLambdas passes over bad inputs, which fail again as jobs.
func (b *Batch) chooseLambdas(ctx context.Context) (c Choice) {
	for i := 0; c.From == "" && ctx.Err() == nil && i < len(b.Jobs); i++ {
		if job := &b.Jobs[i]; job.recipe.automatic {
			result := b.search(ctx, job, &c)
			if result.Weights != nil {
				c.From, c.Set, c.Indices = b.Label(job), result.Pins(), map[string]int{}
				for _, l := range result.Lambdas() {
					c.Indices[l.Key] = l.Regularizer
				}
				// These choose the automatic data term, on which a lambda's meaning depends.
				for _, key := range []string{"data.gain", "data.speckle"} {
					if value, ok := result.Estimates[key]; ok && c.Set != nil {
						c.Set = append(c.Set, fmt.Sprint(key, "=", value))
					}
				}
			}
			for _, w := range result.Weights {
				if warning := w.Warning(); warning != "" {
					c.Warnings = append(c.Warnings, warning)
				}
			}
		}
	}
	return c
}

// search runs a job up to its first step, by which the lambdas are known, and describes its data in c. The result is empty if that fails.
func (b *Batch) search(ctx context.Context, job *Job, c *Choice) *pipeline.Result {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	series := b.pipeline.NewSeries()
	stack, err := b.newStacks([]*Job{job}).take(series, job, func() error { return nil })
	if err != nil {
		return &pipeline.Result{}
	}
	item := pipeline.Item{Input: job.Input, Stack: stack, Frame: job.Frame, Set: job.recipe.set}
	item.Inspect = func(data framework.Array[float64]) error {
		c.For = likenessOf(data)
		return nil
	}
	result, err := series.Run(ctx, item, pipeline.RunOptions{
		Progress: func(solvers.Progress) { stop() }, Tiling: func(int, int) { stop() }, Searching: b.Searching, DiscardInterrupted: true,
	})
	if err != nil {
		return &pipeline.Result{}
	}
	return result
}

// pinnedLambdas returns those that a job's own settings do not replace.
func (b *Batch) pinnedLambdas(job *Job) (lambdas []journal.Lambda) {
	for _, assignment := range b.Pinned {
		key, values, _ := strings.Cut(assignment, "=")
		if slices.ContainsFunc(job.Set, func(own string) bool { return strings.HasPrefix(own, key+"=") }) {
			continue
		}
		regularizer, isLambda := b.PinnedIndices[key]
		if _, err := fmt.Sscanf(key, "regularizer.%d.lambda", &regularizer); err != nil && !isLambda {
			continue
		}
		for text := range strings.SplitSeq(strings.Trim(values, "[]"), ",") {
			if value, err := strconv.ParseFloat(text, 64); err == nil {
				lambdas = append(lambdas, journal.Lambda{Regularizer: regularizer, Value: value})
			}
		}
	}
	return lambdas
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err == nil {
		if err = json.Unmarshal(data, value); err != nil {
			return fmt.Errorf("%s is damaged: %w", path, err)
		}
	}
	return err
}
