package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/internal/batch"
	"github.com/recon/recon/internal/batch/slurm"
)

// clusterCall holds the flags that go with --slurm.
type clusterCall struct {
	submit, wait bool
	perTask      int
	resources    slurm.Resources
}

// addFlags takes what the tasks share out.
func (c *clusterCall) addFlags(cmd *cobra.Command, work string) {
	flags := cmd.Flags()
	flags.BoolVar(&c.submit, "slurm", false, "submit what is missing as Slurm job arrays, and return")
	flags.BoolVar(&c.wait, "wait", false, "Slurm: return once the tasks have ended")
	flags.IntVar(&c.perTask, "per-task", 0, "Slurm: `N` "+work+" for each task; by default spread over up to 100 tasks")
	flags.StringVar(&c.resources.Partition, "partition", "", "Slurm: the partition's `NAME`")
	flags.StringVar(&c.resources.Time, "time", "", "Slurm: the `LIMIT` for each task, as in 2:00:00")
	flags.StringVar(&c.resources.Memory, "mem", "", "Slurm: the `SIZE` of each task's memory, as in 4G")
	flags.IntVar(&c.resources.CPUs, "cpus", 0, "Slurm: `N` cores for each task")
	flags.IntVar(&c.resources.Throttle, "throttle", 0, "Slurm: run at most `N` tasks of an array at once")
	flags.StringArrayVar(&c.resources.Options, "sbatch", nil, "Slurm: a further `OPTION`, as in --sbatch=--account=lab; may be repeated")
}

func (c *clusterCall) check(cmd *cobra.Command) error {
	for _, name := range []string{"wait", "per-task", "partition", "time", "mem", "cpus", "throttle", "sbatch"} {
		if cmd.Flags().Changed(name) && !c.submit {
			return fmt.Errorf("--%s is for a cluster; add --slurm, or leave it out", name)
		}
	}
	for _, option := range c.resources.Options {
		if !strings.HasPrefix(option, "-") {
			return fmt.Errorf("--sbatch %q is not an option; join each to its value, as in --sbatch=--account=lab", option)
		}
	}
	if c.perTask < 0 || c.resources.CPUs < 0 || c.resources.Throttle < 0 {
		return errors.New("--per-task, --cpus and --throttle cannot be negative")
	}
	return nil
}

func (c *clusterCall) run(cmd *cobra.Command, b *batch.Batch, dryRun bool, d batchDisplay) error {
	busy, err := b.SurveyCluster(cmd.Context())
	if err != nil {
		return err
	}
	if at := slices.IndexFunc(b.Jobs, func(job batch.Job) bool { return job.Contested }); at >= 0 {
		warner(cmd)(printable(b.Jobs[at].Output) + " is also in an earlier submission with another input or other settings, and whichever runs last stands; cancel that one with scancel")
	}
	if dryRun {
		return d.listPending(cmd, b)
	}
	skipped := b.Count()[batch.Done]
	wait := c.takeOwnOptions(cmd)
	d.arrays, err = b.Submit(cmd.Context(), c.resources, c.perTask)
	for _, a := range d.arrays {
		cmd.PrintErrf("submitted job %s, with %s\n", a.ID, counted(a.Tasks, "task"))
	}
	if err == nil && (c.wait || wait) && (busy || d.arrays != nil) {
		err = d.await(cmd, b)
	}
	if err != nil {
		return err
	}
	return d.conclude(cmd, b, skipped)
}

func (d batchDisplay) await(cmd *cobra.Command, b *batch.Batch) error {
	counts := b.Count()
	bar := d.newBar(len(b.Jobs), counts[batch.Done]+counts[batch.Failed])
	defer bar.close()
	return b.Wait(cmd.Context(), func() {
		counts := b.Count()
		bar.set(counts[batch.Done]+counts[batch.Failed], counts[batch.Failed])
	})
}

func newBatchStatusCommand() *cobra.Command {
	var d batchDisplay
	var wait bool
	cmd := &cobra.Command{Use: "status FOLDER", Short: "Merge the results of a batch on Slurm, and say what is left", Args: cobra.ExactArgs(1)}
	cmd.Flags().BoolVar(&wait, "wait", false, "return once the tasks have ended")
	d.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		spec, err := batch.LatestSpec(args[0])
		if err != nil {
			return err
		}
		b, err := openBatch(cmd, spec)
		if err != nil {
			return err
		}
		busy, err := b.SurveyCluster(cmd.Context())
		if err == nil && busy && wait {
			err = d.await(cmd, b)
		}
		if err != nil {
			return err
		}
		return d.conclude(cmd, b, 0)
	}
	return cmd
}

// newBatchTaskCommand returns what each task of a job array runs.
func newBatchTaskCommand() *cobra.Command {
	return &cobra.Command{Use: "task SUBMISSION FIRST", Hidden: true, Args: cobra.ExactArgs(2), RunE: func(cmd *cobra.Command, args []string) error {
		spec, err := batch.TaskSpec(args[0], args[1])
		if err != nil {
			return err
		}
		b, err := openBatch(cmd, spec)
		if err == nil {
			err = b.Survey(cmd.Context())
		}
		if err != nil {
			return err
		}
		stopped := b.Run(cmd.Context(), func(job *batch.Job) { cmd.PrintErrf("%v: %s\n", job.State, printable(b.Label(job))) })
		reportReplaced(cmd, b)
		return cmp.Or(stopped, reportFailures(cmd, b))
	}}
}

// takeOwnOptions reports whether sbatch was to wait.
func (c *clusterCall) takeOwnOptions(cmd *cobra.Command) bool {
	wait, ranged := c.resources.TakeOwnOptions()
	if ranged {
		warner(cmd)("recon numbers the tasks itself, so only the %N of sbatch's --array is used; --throttle N says the same")
	}
	return wait
}
