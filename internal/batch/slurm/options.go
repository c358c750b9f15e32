package slurm

import (
	"os"
	"slices"
	"strconv"
	"strings"
)

const waitVariable = "SBATCH_WAIT"

// TakeOwnOptions removes those that would hide the job's number or choose its tasks. It keeps an array's throttle,
// and reports whether sbatch was to wait, and whether it was given a range of tasks.
func (r *Resources) TakeOwnOptions() (wait, ranged bool) {
	wait = !slices.Contains([]string{"", "0", "no"}, os.Getenv(waitVariable))
	var kept []string
	for _, option := range r.Options {
		switch {
		case option == "--quiet" || option == "-Q":
		case option == "--wait" || option == "-W":
			wait = true
		case strings.HasPrefix(option, "--array") || strings.HasPrefix(option, "-a"):
			_, limit, _ := strings.Cut(option, "%")
			if n, err := strconv.Atoi(limit); err == nil && r.Throttle == 0 {
				r.Throttle = n
			}
			ranged = true
		default:
			kept = append(kept, option)
		}
	}
	r.Options = kept
	return wait, ranged
}
