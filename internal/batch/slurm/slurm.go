// Package slurm submits job arrays and looks at the queue, through Slurm's own commands.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/recon/recon/framework"
)

// Resources are what each task asks for. Empty ones are left to the cluster.
type Resources struct {
	Partition, Time, Memory string
	CPUs                    int
	// Throttle is the most tasks of an array that run at once.
	Throttle int
	// Options are further options of sbatch.
	Options []string
}

// DefaultTasks bounds the tasks of a submission unless the user sets their size, as
// clusters limit each user's jobs, and every task builds the operators anew.
const DefaultTasks = 100

// Array is a command to run as tasks 0 to Tasks−1.
type Array struct {
	Resources
	Tasks   int
	Command []string
	// Logs is the absolute path of a folder for the tasks' output.
	Logs string
}

// script is the same for every array. The command comes as its arguments, which no
// shell parses, and takes the shell's place, so that it gets Slurm's signals.
const script = "#!/bin/sh\nexec \"$@\"\n"

// ErrUnnumbered is the error of a submission that sbatch took without giving its number.
var ErrUnnumbered = errors.New("the job may be queued all the same, so look in squeue before you submit again")

// Submit queues an array. It returns its job number, and its cluster if that is another than the usual one.
func Submit(ctx context.Context, a Array) (id, cluster string, err error) {
	path := filepath.Join(a.Logs, "task.sh")
	if err := os.WriteFile(path, []byte(script), 0o666); err != nil {
		return "", "", err
	}
	args := []string{"--parsable", "--job-name=recon", "--nodes=1", "--ntasks=1", "--open-mode=append", "--output=" + logPattern(a.Logs)}
	for _, option := range [][2]string{{"partition", a.Partition}, {"time", a.Time}, {"mem", a.Memory}} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	if a.CPUs > 0 {
		args = append(args, fmt.Sprint("--cpus-per-task=", a.CPUs))
	}
	tasks := fmt.Sprint("--array=0-", a.Tasks-1)
	if a.Throttle > 0 {
		tasks += fmt.Sprint("%", a.Throttle)
	}
	args = append(append(args, a.Options...), tasks, path)
	output, err := call(ctx, "sbatch", append(args, a.Command...)...)
	if err != nil {
		return "", "", err
	}
	// A site may print a notice first, and a cluster's name follows a semicolon.
	id, cluster, _ = strings.Cut(output[strings.LastIndexByte(output, '\n')+1:], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return "", "", fmt.Errorf("sbatch printed %q instead of a job number; %w", output, ErrUnnumbered)
	}
	return id, cluster, nil
}

// logPattern gives up on a folder with a backslash, which turns Slurm's patterns off.
func logPattern(folder string) string {
	if strings.Contains(folder, `\`) {
		return "/dev/null"
	}
	return strings.ReplaceAll(folder, "%", "%%") + "/%A_%a.log"
}

// ArrayLimit returns the most tasks that the cluster takes in one array.
func ArrayLimit(ctx context.Context) (int, error) {
	config, err := call(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	return arrayLimit(config)
}

func arrayLimit(config string) (int, error) {
	limit := -1
	words := strings.FieldsFunc(config, func(r rune) bool { return strings.ContainsRune(" \t\n=,", r) })
	for i := 1; i < len(words); i++ {
		if n, err := strconv.Atoi(words[i]); err == nil && (words[i-1] == "MaxArraySize" || words[i-1] == "max_array_tasks") && (limit < 0 || n < limit) {
			limit = n
		}
	}
	if limit < 1 {
		return 0, errors.New("this cluster allows no job arrays; run the batch without --slurm, inside a job")
	}
	return limit, nil
}

// Active returns the user's tasks that are waiting or running, as in "1234_7". The cluster is empty for the usual one.
func Active(ctx context.Context, cluster string) (map[string]bool, error) {
	args := []string{"--me", "--all", "--noheader", "--array", "--format=%F_%K"}
	if cluster != "" {
		args = append(args, "--clusters="+cluster)
	}
	output, err := call(ctx, "squeue", args...)
	tasks := map[string]bool{}
	for _, task := range strings.Fields(output) {
		tasks[task] = true
	}
	return tasks, err
}

// Await asks, ever less often, until nothing is busy. It returns stopped if the context ends first.
func Await(ctx context.Context, stopped error, isBusy func() (bool, error)) error {
	const mostFailures = 5 // a busy controller fails to answer now and then
	for pause, failures := time.Second, 0; ; pause = min(pause+pause/8, time.Minute) {
		select {
		case <-ctx.Done():
			return stopped
		case <-time.After(pause):
		}
		busy, err := isBusy()
		if failures++; err == nil {
			failures = 0
		}
		if err == nil && !busy || failures == mostFailures {
			return err
		}
	}
}

func call(ctx context.Context, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr = &complaint
	// A user's defaults for squeue would hide tasks, or show those that have ended. An sbatch that waits fails if a task does.
	for _, variable := range cmd.Environ() {
		if !strings.HasPrefix(variable, "SQUEUE_") && !strings.HasPrefix(variable, waitVariable+"=") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	output, err := cmd.Output()
	switch message := strings.TrimSpace(complaint.String()); {
	case errors.Is(err, exec.ErrNotFound):
		return "", &framework.InputError{Err: fmt.Errorf("%s is not on the PATH; use a login node of a Slurm cluster, or leave out --slurm", name)}
	case err != nil && name == "sbatch" && strings.Contains(strings.ToLower(message), "invalid"):
		return "", &framework.InputError{Err: fmt.Errorf("%s\ncheck --partition, --time, --mem, --cpus and --sbatch", message)}
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", name, err, message)
	}
	return strings.TrimSpace(string(output)), nil
}
