package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
)

func newSweepCommand() *cobra.Command {
	var opt pipeline.Options
	var sweep pipeline.SweepOptions
	var asJSON, quiet bool
	cmd := pipelineCommand("sweep", "Try a range or a grid of any parameters, and show the results side by side", &opt)
	cmd.Example = `  recon sweep deblur.toml --vary regularizer.0.lambda=1e-4:1e-2:5:log
  recon sweep deblur.toml --vary operator.0.sigma=1.5:2.5:3 --vary operator.0.boundary=reflect,open`
	flags := cmd.Flags()
	flags.StringArrayVar(&sweep.Vary, "vary", nil, "try `KEY=VALUES`: a list A,B,C or a range FIRST:LAST:COUNT[:log]; repeat it for a grid")
	flags.StringVarP(&opt.Input, "input", "i", "", "read this `FILE` instead of the pipeline's input")
	flags.StringVar(&sweep.Truth, "truth", "", "compare each result with the ground truth in this `FILE`")
	flags.StringVar(&sweep.Dir, "out", "", "write sweep.csv and sweep.png in this `FOLDER`; by default the output's name with _sweep")
	flags.StringVar(&sweep.Format, "format", "", "also keep every result, in the format of this `EXTENSION`")
	flags.BoolVar(&asJSON, "json", false, "print one JSON object")
	flags.BoolVarP(&quiet, "quiet", "q", false, "show no progress")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if opt.PluginDirs = pluginDirs(cmd); !quiet && onTerminal() {
			sweep.Starting = func(run, runs int, settings string) { cmd.PrintErrf("run %d of %d: %s\n", run, runs, settings) }
		}
		result, err := pipeline.Sweep(cmd.Context(), args[0], opt, sweep)
		switch {
		case result == nil:
			return err
		case asJSON:
			return cmp.Or(printJSON(cmd, sweepFields(result)), err)
		}
		return cmp.Or(printText(cmd, "%s", sweepSummary(result)), err)
	}
	return cmd
}

func sweepFields(s *pipeline.SweepResult) map[string]any {
	var runs []map[string]any
	for _, run := range s.Runs {
		fields, settings := map[string]any{"status": "failed", "error": fmt.Sprint(run.Err)}, map[string]string{}
		if run.Err == nil {
			fields = resultFields(run.Result)
			fields["residual_rms"] = finite(run.ResidualRMS)
		}
		for i, key := range s.Keys {
			settings[key] = run.Values[i]
		}
		fields["settings"], runs = settings, append(runs, fields)
	}
	return map[string]any{"runs": runs, "table": s.Table, "sheet": s.Sheet}
}

func sweepSummary(s *pipeline.SweepResult) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	row := func(cells ...[]string) { _, _ = fmt.Fprintln(table, strings.Join(slices.Concat(cells...), "\t")) } // a Builder cannot fail
	headings, best := []string{"status", "iterations", "objective", "residual RMS"}, s.Best()
	if best >= 0 {
		headings = append(headings, "PSNR", "SSIM")
	}
	row([]string{"run"}, s.Keys, headings)
	for i, run := range s.Runs {
		figures := append([]string{"failed"}, slices.Repeat([]string{"-"}, len(headings)-1)...)
		if r := run.Result; r != nil {
			figures = []string{r.Status.String(), fmt.Sprint(r.Iteration), fmt.Sprintf("%.6g", r.Objective), fmt.Sprintf("%.4g", run.ResidualRMS)}
			if q := r.Quality; q != nil {
				figures = append(figures, fmt.Sprintf("%.2f", q.PSNR), fmt.Sprintf("%.4f", q.SSIM))
			}
		}
		row([]string{fmt.Sprint(i + 1)}, run.Values, figures)
	}
	_ = table.Flush()
	if best >= 0 {
		text.WriteString("highest PSNR:")
		for i, key := range s.Keys {
			text.WriteString(" " + key + "=" + s.Runs[best].Values[i])
		}
		text.WriteString("\n")
	}
	return text.String() + "wrote " + s.Table + " and " + s.Sheet + "\n"
}
