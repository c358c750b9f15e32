package batch

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/recon/recon/internal/batch/slurm"
	"github.com/recon/recon/internal/system/memory"
)

// The files in the folder of a submission.
const (
	planName    = "plan.json"
	arraysName  = "arrays.json"
	planVersion = 1
)

// submission is what one call sent to the cluster. It lists all jobs, for the status.
type submission struct {
	Version int `json:"version"`
	// Directory is what the paths are relative to.
	Directory string   `json:"directory"`
	Spec      Spec     `json:"spec"`
	Recipes   []string `json:"recipes"` // the start of the hash of each job's
	Tasks     [][]int  `json:"tasks"`   // the jobs of each

	folder string
	arrays []Array
}

// Array is a job array that runs a submission's tasks from First on.
type Array struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	First   int    `json:"first"`
	Tasks   int    `json:"tasks"`
}

func readSubmission(folder string) (*submission, error) {
	s := &submission{folder: folder}
	path := filepath.Join(folder, planName)
	if err := readJSON(path, s); err != nil {
		return nil, err
	}
	if s.Version != planVersion {
		return nil, badInput("%s has version %d, but this recon reads version %d; use the recon that submitted it", path, s.Version, planVersion)
	}
	if len(s.Recipes) != len(s.Spec.Jobs) || slices.ContainsFunc(slices.Concat(s.Tasks...), func(job int) bool { return job < 0 || job >= len(s.Recipes) }) {
		return nil, fmt.Errorf("%s is damaged; remove its folder and submit again", path)
	}
	return s, nil
}

// submissions returns the folders of those to an output folder, the oldest first.
func submissions(out string) (folders []string) {
	entries, _ := os.ReadDir(statePath(out, "slurm"))
	for _, entry := range entries {
		if _, err := os.Stat(statePath(out, "slurm", entry.Name(), planName)); err == nil {
			folders = append(folders, statePath(out, "slurm", entry.Name()))
		}
	}
	return folders
}

func (job *Job) identity(recipe string) string {
	return fmt.Sprintf("%q %d %q %s", job.Input, job.Frame, job.Output, recipe)
}

// queuedJobs holds, by output and then by identity, when each job of a waiting or running task was submitted.
type queuedJobs map[string]map[string]time.Time

func findQueued(ctx context.Context, out string) (queuedJobs, error) {
	usual, err := slurm.Active(ctx, "")
	if err != nil {
		return nil, err
	}
	queued, queues := queuedJobs{}, map[string]map[string]bool{"": usual}
	for _, folder := range submissions(out) {
		tasks, err := activeTasks(ctx, folder, queues)
		if err == nil {
			err = addQueued(queued, folder, tasks)
		}
		if err != nil {
			return nil, err
		}
	}
	return queued, nil
}

// activeTasks asks each cluster once, and keeps its answer in queues.
func activeTasks(ctx context.Context, folder string, queues map[string]map[string]bool) (tasks []int, err error) {
	var arrays []Array
	_ = readJSON(filepath.Join(folder, arraysName), &arrays) // there is none if nothing was sent
	for _, a := range arrays {
		if queues[a.Cluster] == nil {
			if queues[a.Cluster], err = slurm.Active(ctx, a.Cluster); err != nil {
				return nil, err
			}
		}
		for i := range a.Tasks {
			if queues[a.Cluster][fmt.Sprint(a.ID, "_", i)] {
				tasks = append(tasks, a.First+i)
			}
		}
	}
	return tasks, nil
}

func addQueued(queued queuedJobs, folder string, tasks []int) error {
	if tasks == nil {
		return nil
	}
	s, err := readSubmission(folder)
	if err != nil {
		return err
	}
	plan, err := os.Stat(filepath.Join(folder, planName))
	for _, task := range tasks {
		for i := 0; err == nil && task < len(s.Tasks) && i < len(s.Tasks[task]); i++ {
			job, recipe := &s.Spec.Jobs[s.Tasks[task][i]], s.Recipes[s.Tasks[task][i]]
			if queued[job.Output] == nil {
				queued[job.Output] = map[string]time.Time{}
			}
			queued[job.Output][job.identity(recipe)] = plan.ModTime()
		}
	}
	return err
}

// LatestSpec returns what was last submitted for an output folder, and moves the
// process to the folder that its paths are relative to.
func LatestSpec(out string) (Spec, error) {
	folders := submissions(out)
	if folders == nil {
		return Spec{}, badInput("nothing was submitted to Slurm for %s; for a batch on this machine, repeat its command with --dry-run", out)
	}
	s, err := readSubmission(folders[len(folders)-1])
	if err == nil {
		s.Spec.Out, err = filepath.Abs(out)
	}
	if err != nil {
		return Spec{}, err
	}
	s.Spec.Force = false
	return s.Spec, os.Chdir(s.Directory)
}

// TaskSpec returns the jobs of the Slurm task that this process is. It moves the process
// to their folder, and keeps it within its allocation, which not every cluster enforces.
func TaskSpec(folder, first string) (Spec, error) {
	s, err := readSubmission(folder)
	if err != nil {
		return Spec{}, err
	}
	offset, errFirst := strconv.Atoi(first)
	index, errIndex := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if task := offset + index; errFirst != nil || errIndex != nil || task < 0 || task >= len(s.Tasks) {
		return Spec{}, badInput(`this is not a task of %s; only "recon batch --slurm" starts tasks`, folder)
	}
	spec := s.Spec
	spec.Jobs = nil
	for _, job := range s.Tasks[offset+index] {
		spec.Jobs = append(spec.Jobs, s.Spec.Jobs[job])
	}
	keepWithinAllocation()
	return spec, os.Chdir(s.Directory)
}

func keepWithinAllocation() {
	number := func(name string) int {
		n, _ := strconv.Atoi(os.Getenv(name))
		return n
	}
	cores := number("SLURM_CPUS_ON_NODE")
	if cores > 0 && cores < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(cores)
	}
	if megabytes := max(number("SLURM_MEM_PER_NODE"), cores*number("SLURM_MEM_PER_CPU")); megabytes > 0 {
		debug.SetMemoryLimit(int64(min(memory.Limit(), float64(megabytes)*(1<<20))))
	}
}
