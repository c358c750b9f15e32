package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
)

func newRunCommand() *cobra.Command {
	var opt pipeline.Options
	var run pipeline.RunOptions
	var asJSON, quiet bool
	cmd := pipelineCommand("run", "Reconstruct, and write the result", &opt)
	addPathFlags(cmd, &opt)
	cmd.Flags().StringVar(&run.Truth, "truth", "", "compare with the ground truth in this `FILE`: PSNR, SSIM and NMSE")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	cmd.Flags().BoolVarP(&quiet, "quiet", "q", false, "show no progress bar")
	var checkpoint solvers.Checkpoint
	cmd.Flags().StringVar(&checkpoint.Path, "checkpoint", "", "save the solve's state in this `FILE`, and resume from it if it exists")
	cmd.Flags().DurationVar(&checkpoint.Every, "checkpoint-every", 5*time.Minute, "the time between saves")
	var cluster tileCluster
	cluster.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := cluster.check(cmd); err != nil {
			return err
		}
		postponeCollection()
		if checkpoint.Path != "" {
			run.Checkpoint = &checkpoint
		}
		var bar solveBar
		defer bar.close()
		warn := opt.Warn
		opt.Warn = func(message string) { bar.close(); warn(message) }
		p, err := loadPipeline(cmd, args[0], opt)
		if err != nil {
			return err
		}
		if p.OutputPath() == "" {
			return &framework.InputError{File: args[0], Err: errors.New("there is no output; give [output] a path, or use --output")}
		}
		if bar.tolerance = p.Tolerance(); !quiet && onTerminal() {
			run.Progress, run.Searching, run.Tiling = bar.update, bar.updateSearch, bar.updateTiles
		}
		var result *pipeline.Result
		switch {
		case cluster.submit:
			return cluster.spread(cmd, p, args[0], opt)
		case cluster.shares > 0:
			result, err = cluster.runShare(cmd, p)
		default:
			result, err = p.Run(cmd.Context(), run)
		}
		if bar.close(); err != nil || result == nil {
			return err
		}
		if asJSON {
			err = printJSON(cmd, resultFields(result))
		} else {
			err = printText(cmd, "%s", summary(result))
		}
		if err == nil && result.Status == solvers.Interrupted {
			err = fmt.Errorf("interrupted; the estimate so far is in %s", result.Output)
		}
		return err
	}
	return cmd
}

func resultFields(r *pipeline.Result) map[string]any {
	fields := map[string]any{
		"objective": finite(r.Objective), "iterations": r.Iteration, "converged": r.Status.Converged(), "stationary": r.Status == solvers.Stationary,
		"status": r.Status.String(), "interrupted": r.Status == solvers.Interrupted, "gap": finite(r.Gap), "certified": r.Certified,
		"solver": r.Solver, "precision": r.Precision, "seconds": r.Elapsed.Seconds(),
		"output": r.Output, "shape": r.Shape, "warnings": append([]string{}, r.Warnings...), "chi_square": finite(r.ChiSquare),
	}
	if r.Noise != nil {
		fields["noise"] = r.Noise
	}
	if r.Priors != nil {
		fields["priors"], fields["pins"] = priorFields(r), r.Pins()
	}
	if len(r.Weights) > 0 {
		first, lambdas := r.Weights[0], map[string]any{}
		for _, l := range r.Lambdas() {
			lambdas[l.Key] = l.Values
			if len(l.Values) == 1 {
				lambdas[l.Key] = l.Values[0]
			}
		}
		fields["lambda"], fields["criterion"], fields["criterion_reason"], fields["lambdas"] = first.Lambda, first.Criterion, first.Reason, lambdas
	}
	if space := spaceOf(r); space.IsComplex() {
		fields["shape"], fields["complex"] = space.Real().Shape, true
	}
	if t := r.Tiles; t != nil {
		fields["tiles"] = map[string]any{"count": t.Count, "shape": t.Shape, "margin": t.Margin, "seam": finite(t.Seam)}
	}
	if r.Standard != "" {
		fields["standard"] = r.Standard
	}
	if r.Resumed {
		fields["resumed"] = true
	}
	if estimates := estimateFields(r); len(estimates) > 0 {
		fields["estimates"] = estimates
	}
	if r.Outliers > 0 {
		fields["outliers"] = r.Outliers
	}
	if q := r.Quality; q != nil {
		fields["psnr"], fields["ssim"], fields["nmse"] = finite(q.PSNR), finite(q.SSIM), finite(q.NMSE)
	}
	return fields
}

func priorFields(r *pipeline.Result) (list []map[string]any) {
	for _, p := range r.Priors {
		list = append(list, map[string]any{"key": p.Key, "channel": p.Channel, "type": p.Type, "scores": p.Scores})
	}
	return list
}

// pinning returns the flags that pin a regularizer's choices, or "" if it has none.
func pinning(r *pipeline.Result, regularizer int) (flags string) {
	at := slices.IndexFunc(r.Lambdas(), func(l pipeline.Lambda) bool { return l.Regularizer == regularizer })
	for _, assignment := range r.Pins() {
		if at >= 0 && strings.HasPrefix(assignment, strings.TrimSuffix(r.Lambdas()[at].Key, "lambda")) {
			flags = cmp.Or(flags, "; to pin it:") + " --set " + shellWord(assignment)
		}
	}
	return flags
}

// estimateFields has a list for an estimate that differs between channels.
func estimateFields(r *pipeline.Result) map[string]any {
	fields := map[string]any{}
	for key, v := range r.Estimates {
		fields[key] = v
	}
	for key, text := range r.OtherEstimates {
		fields[key] = json.RawMessage(text)
	}
	for key, values := range r.ChannelEstimates {
		list := make([]any, len(values))
		for channel, v := range values {
			list[channel] = finite(v)
		}
		fields[key] = list
	}
	return fields
}

func spaceOf(r *pipeline.Result) framework.Space {
	return framework.Space{Shape: r.Shape, Dimensions: r.Axes}
}

func summary(r *pipeline.Result) string {
	var text strings.Builder
	line := func(name, format string, args ...any) {
		text.WriteString(fmt.Sprintf("%-11s", name+":") + fmt.Sprintf(format, args...) + "\n")
	}
	for _, described := range r.Noise {
		line("noise", "%s", strings.TrimPrefix(described, "noise "))
	}
	for _, p := range r.Priors {
		line("prior", "%v", p)
	}
	for i, w := range r.Weights {
		pin := ""
		if i >= len(r.Weights)-len(r.Lambdas()) { // after the last channel's
			pin = pinning(r, w.Regularizer)
		}
		line("lambda", "%g for %s, by %s%s", w.Lambda, oneCell(w.Term()), w.Criterion, pin)
	}
	for _, key := range slices.Sorted(maps.Keys(r.Estimates)) {
		line("estimated", "%s = %.6g", key, r.Estimates[key])
	}
	for _, key := range slices.Sorted(maps.Keys(r.OtherEstimates)) {
		line("estimated", "%s = %s", key, r.OtherEstimates[key])
	}
	for _, key := range slices.Sorted(maps.Keys(r.ChannelEstimates)) {
		for channel, v := range r.ChannelEstimates[key] {
			if !math.IsNaN(v) {
				line("estimated", "%s = %.6g in channel %d", key, v, channel)
			}
		}
	}
	if r.Outliers > 0 {
		line("outliers", "%d left out", r.Outliers)
	}
	if r.Tiles != nil {
		line("tiles", "%s; they differ by %.2g%% of the peak where they meet", describeTiles(r.Tiles), 100*r.Tiles.Seam)
	}
	if r.Resumed && r.Tiles != nil {
		line("resumed", "from the finished tiles")
	} else if r.Resumed {
		line("resumed", "from the checkpoint")
	}
	line("solver", "%s in %s, %d iterations, %.3g s", r.Solver, r.Precision, r.Iteration, r.Elapsed.Seconds())
	switch {
	case r.Status == solvers.Direct:
		line("converged", "true (a direct inverse: nothing was minimised, and the objective is its misfit)")
	case r.Status == solvers.Stationary:
		line("converged", "true (to a stationary point: the problem is not convex, so a better one may exist)")
	case r.Status == solvers.Settled:
		line("converged", "false (settled: the result changes by only a small share of its noise)")
	case r.Status != solvers.Converged:
		line("converged", "false (%v)", r.Status)
	case r.Tiles != nil:
		line("converged", "true (each tile is within %.2g of its own minimum; that of the whole is not known)", r.Gap)
	case r.Certified:
		line("converged", "true (within %.2g of the minimum, by a duality gap)", r.Gap)
	default:
		line("converged", "true (within an estimated %.2g of the minimum)", r.Gap)
	}
	if r.Tiles == nil {
		line("objective", "%.8g", r.Objective)
	}
	if !math.IsNaN(r.ChiSquare) {
		line("χ²", "%.3g", r.ChiSquare)
	}
	if q := r.Quality; q != nil {
		line("quality", "PSNR %.2f dB, SSIM %.4f, NMSE %.3g", q.PSNR, q.SSIM, q.NMSE)
	}
	if r.Standard != "" {
		line("standard", "%s", oneCell(r.Standard))
	}
	line("wrote", "%s, shape %v", r.Output, spaceOf(r).Real().Shape)
	for _, path := range r.Products {
		line("wrote", "%s", path)
	}
	return text.String()
}

func describeTiles(t *pipeline.Tiling) string {
	return fmt.Sprintf("%d of shape %v, with margins of %v", t.Count, t.Shape, t.Margin)
}

// shellWord quotes an assignment with a list, whose brackets a shell would take for a pattern.
func shellWord(assignment string) string {
	if strings.Contains(assignment, "[") {
		return "'" + assignment + "'"
	}
	return assignment
}
