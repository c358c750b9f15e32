package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/batch"
	"github.com/recon/recon/internal/batch/inputs"
)

// batchCall holds the flags of "recon batch".
type batchCall struct {
	spec            batch.Spec
	lists           []string
	format, lambda  string
	dryRun, folders bool
	cluster         clusterCall
	batchDisplay
}

func newBatchCommand() *cobra.Command {
	var c batchCall
	var opt pipeline.Options
	cmd := pipelineCommand("batch", "Reconstruct many files, here or on Slurm; run it again to resume", &opt)
	cmd.Use += " [INPUT...] --out FOLDER"
	cmd.Long = `Run one pipeline on each input, which is a file, a folder or a pattern, and write
FOLDER/<input stem>.<format>, with summary.csv and index.html. A bad file fails its own
job only. The same command again skips what is done and redoes what has changed.`
	cmd.Example = `  recon batch deblur.toml photos --out sharp
  recon batch deblur.toml movie.tif --frames --lambda once --out sharp
  recon batch deblur.toml 'scans/*/*.tif' --out sharp --slurm --time 2:00:00 --mem 4G`
	cmd.Args, cmd.ValidArgsFunction = c.check, nil
	c.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c.spec.Pipeline, c.spec.Set, c.spec.PluginDirs = args[0], opt.Set, pluginDirs(cmd)
		b, err := c.plan(cmd, args[1:])
		if err != nil {
			return err
		}
		if c.cluster.submit {
			return c.cluster.run(cmd, b, c.dryRun, c.batchDisplay)
		}
		if err := b.Survey(cmd.Context()); err != nil {
			return err
		}
		if c.dryRun {
			return c.listPending(cmd, b)
		}
		return c.run(cmd, b)
	}
	cmd.AddCommand(newBatchStatusCommand(), newBatchTaskCommand())
	return cmd
}

func (c *batchCall) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&c.spec.Out, "out", "o", "", "write the results to this `FOLDER`")
	flags.StringVar(&c.format, "format", "", "the results' `EXTENSION`; by default that of the pipeline's output, or else npy")
	flags.StringArrayVar(&c.lists, "list", nil, "take inputs, with settings of their own, from this text or CSV `FILE`; may be repeated")
	flags.BoolVar(&c.spec.Frames, "frames", false, "reconstruct each frame along an input's axis of time, or else its first, by itself")
	flags.BoolVar(&c.folders, "folders", false, "take each folder of pictures as one input, and not its files one by one")
	flags.BoolVar(&c.spec.Stack, "stack", false, "with --frames, also join each input's results in one file")
	flags.StringVar(&c.lambda, "lambda", "each", "`WHEN` to choose an automatic lambda: for \"each\" input, or \"once\" for all")
	flags.IntVarP(&c.spec.Workers, "jobs", "j", 0, "solve `N` inputs at a time; by default one for each core, as far as memory allows")
	flags.DurationVar(&c.spec.CheckpointEvery, "checkpoint-every", 5*time.Minute, "the `TIME` between the checkpoints of a long solve")
	flags.BoolVar(&c.spec.Force, "force", false, "redo the jobs that are done, too")
	flags.BoolVarP(&c.dryRun, "dry-run", "n", false, "list what is left to do, and do nothing")
	c.batchDisplay.addFlags(cmd)
	c.cluster.addFlags(cmd, "inputs")
}

func (c *batchCall) check(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0 || len(args) == 1 && c.lists == nil:
		return errors.New("batch takes a pipeline file, and then files, folders, patterns or --list")
	case c.spec.Out == "":
		return errors.New("batch needs a folder for the results; give --out")
	case c.lambda != "each" && c.lambda != "once":
		return fmt.Errorf(`--lambda is %q, but must be "each" or "once"; for a number, use --set regularizer.0.lambda=0.01`, c.lambda)
	case c.spec.Stack && !c.spec.Frames:
		return errors.New("--stack joins the results of --frames; add that, or leave it out")
	case c.spec.Workers < 0:
		return errors.New("--jobs cannot be negative; leave it out for one job on each core")
	case c.spec.CheckpointEvery <= 0:
		return errors.New("--checkpoint-every must be above zero, as in 10m")
	}
	return c.cluster.check(cmd)
}

// plan finds all that is wrong with the call before it chooses any lambda.
func (c *batchCall) plan(cmd *cobra.Command, args []string) (*batch.Batch, error) {
	b, err := openBatch(cmd, c.spec)
	if err != nil {
		return nil, err
	}
	var entries []inputs.Entry
	for i, source := range append(args, c.lists...) {
		read := inputs.Expand
		if i >= len(args) {
			read = inputs.ReadList
		} else if c.folders {
			read = inputs.Folders
		}
		found, err := read(source)
		if err != nil {
			return nil, err
		}
		entries = append(entries, found...)
	}
	if err := b.Plan(entries, c.format); err != nil || c.lambda == "each" {
		return b, err
	}
	var bar solveBar
	if !c.quiet && onTerminal() {
		b.Searching = bar.updateSearch
	}
	choice, err := b.PinLambdas(cmd.Context(), !c.dryRun)
	if bar.close(); err == nil && choice.Set != nil && !c.quiet {
		cmd.PrintErrf("for all inputs, from %s: %s\n", printable(choice.From), strings.Join(choice.Set, " "))
	}
	return b, err
}

func openBatch(cmd *cobra.Command, spec batch.Spec) (*batch.Batch, error) {
	b, err := batch.Open(cmd.Context(), spec, warner(cmd))
	if err == nil {
		atExit(cmd, b.Close)
	}
	return b, err
}

func (c *batchCall) run(cmd *cobra.Command, b *batch.Batch) error {
	skipped := b.Count()[batch.Done]
	bar := c.newBar(len(b.Jobs), skipped)
	stopped := b.Run(cmd.Context(), func(job *batch.Job) { bar.add(job.State == batch.Failed) })
	if bar.close(); errors.As(stopped, new(*framework.InputError)) {
		return stopped // the summary is another batch's
	}
	return cmp.Or(stopped, c.conclude(cmd, b, skipped))
}
