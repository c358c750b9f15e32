package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/batch/slurm"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/system/atomicfile"
)

// tileCluster spreads the tiles of one problem over a job array.
type tileCluster struct {
	clusterCall
	shares int // the number of tasks, if this process is one of them
}

func (c *tileCluster) addFlags(cmd *cobra.Command) {
	c.clusterCall.addFlags(cmd, "tiles")
	cmd.Flags().IntVar(&c.shares, "tile-shares", 0, "")
	_ = cmd.Flags().MarkHidden("tile-shares")
}

// tileJob is the latest array, as the tiles' folder notes it.
type tileJob struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Cluster string `json:"cluster"`
}

const tileJobName = "job.json"

func (j tileJob) isActive(ctx context.Context) (bool, error) {
	tasks, err := slurm.Active(ctx, j.Cluster)
	for task := range tasks {
		if strings.HasPrefix(task, j.ID+"_") {
			return true, err
		}
	}
	return false, err
}

// jobIn returns the latest job of a folder of tiles, and whether it is queued or running.
func jobIn(ctx context.Context, folder string) (job tileJob, active bool, err error) {
	if text, fault := os.ReadFile(filepath.Join(folder, tileJobName)); fault == nil && json.Unmarshal(text, &job) == nil {
		active, err = job.isActive(ctx)
	}
	return job, active, err
}

func hasActiveJob(ctx context.Context, p *pipeline.Pipeline) bool {
	all := filepath.Clean(p.OutputPath()) + ".tiles"
	folders, _ := os.ReadDir(all)
	return slices.ContainsFunc(folders, func(folder os.DirEntry) bool {
		_, active, err := jobIn(ctx, filepath.Join(all, folder.Name()))
		return active || err != nil
	})
}

func (c *tileCluster) spread(cmd *cobra.Command, p *pipeline.Pipeline, path string, opt pipeline.Options) error {
	ctx := cmd.Context()
	limit, err := slurm.ArrayLimit(ctx)
	if err != nil {
		return err
	}
	wait := c.takeOwnOptions(cmd)
	// The tiles must fit in a task's memory, and one in this machine's. Those of a job that is under way stay as they are.
	if bytes := c.resources.TaskMemory(ctx); bytes > 0 && !hasActiveJob(ctx, p) {
		debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), bytes))
	}
	folder, missing, err := p.PlanTiles(ctx)
	if err != nil {
		return err
	}
	job, active, err := jobIn(ctx, folder)
	if err != nil {
		return err
	}
	if !active {
		tasks := max(1, min(limit, slurm.DefaultTasks, missing))
		if c.perTask > 0 {
			tasks = max(1, min(limit, array.CeilDiv(missing, c.perTask)))
		}
		if job, err = c.submitTasks(ctx, folder, logsOf(p), tasks, taskArguments(cmd, path, opt)); err != nil {
			return err
		}
		cmd.PrintErrf("submitted job %s, with %s\n", job.ID, counted(tasks, "task"))
	}
	if !c.wait && !wait {
		return printText(cmd, "job %s has %s to solve, and then writes %s; its logs are in %s\n", job.ID, counted(missing, "tile"), p.OutputPath(), logsOf(p))
	}
	return job.await(cmd, p, folder)
}

// logsOf is a folder that outlasts the tiles, as the last task's log has the summary and the warnings.
func logsOf(p *pipeline.Pipeline) string { return filepath.Clean(p.OutputPath()) + ".logs" }

// taskArguments repeat the command's. A task starts in the folder from which it was submitted.
func taskArguments(cmd *cobra.Command, path string, opt pipeline.Options) []string {
	args := []string{"run", "--input=" + opt.Input, "--output=" + opt.Output}
	for _, assignment := range opt.Set {
		args = append(args, "--set="+assignment)
	}
	for _, folder := range pluginDirs(cmd) {
		args = append(args, "--plugin-dir="+folder)
	}
	return append(args, "--", path)
}

func (c *tileCluster) submitTasks(ctx context.Context, folder, logs string, tasks int, args []string) (job tileJob, err error) {
	self, err := os.Executable()
	logs, absErr := filepath.Abs(logs)
	if err = cmp.Or(err, absErr, os.MkdirAll(logs, 0o777)); err != nil {
		return job, err
	}
	command := append([]string{self, args[0], "--tile-shares=" + strconv.Itoa(tasks)}, args[1:]...)
	// A signal must not come between the submission and the note of it.
	if job.ID, job.Cluster, err = slurm.Submit(context.WithoutCancel(ctx), slurm.Array{Resources: c.resources, Tasks: tasks, Command: command, Logs: logs}); err != nil {
		return job, err
	}
	job.Version = 1
	return job, atomicfile.WriteJSON(filepath.Join(folder, tileJobName), job)
}

func (j tileJob) await(cmd *cobra.Command, p *pipeline.Pipeline, folder string) error {
	stopped := errors.New("stopped waiting; the tasks go on, and the same command tells how far they are")
	if err := slurm.Await(cmd.Context(), stopped, func() (bool, error) { return j.isActive(cmd.Context()) }); err != nil {
		return err
	}
	if _, err := os.Stat(folder); err == nil {
		return fmt.Errorf("job %s has ended without a result; its logs are in %s, and the same command goes on from the finished tiles", j.ID, logsOf(p))
	}
	logs, _ := os.ReadDir(logsOf(p))
	for _, log := range logs {
		if text, err := os.ReadFile(filepath.Join(logsOf(p), log.Name())); err == nil && strings.HasPrefix(log.Name(), j.ID+"_") {
			if err := printText(cmd, "%s", text); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *tileCluster) runShare(cmd *cobra.Command, p *pipeline.Pipeline) (*pipeline.Result, error) {
	share, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil {
		return nil, errors.New("--tile-shares is for the tasks that --slurm starts")
	}
	return p.RunTiles(cmd.Context(), os.Getenv("SLURM_ARRAY_JOB_ID"), share, c.shares)
}
