package solvers

import (
	"errors"
	"time"
)

// Checkpoint names a file that holds a solve's state. Solve resumes from it if it
// exists, saves to it at intervals and when it stops before it has settled, and
// removes it once it has. A resumed solve takes exactly the steps of an unbroken one.
type Checkpoint struct {
	Path string
	// Every is the time between saves; by default five minutes.
	Every time.Duration
	// Problem identifies the problem, such as by a hash of its inputs. A file
	// made for another one is an error that wraps ErrCheckpoint.
	Problem string
}

// ErrCheckpoint is wrapped by the error for a checkpoint that cannot be resumed from.
var ErrCheckpoint = errors.New("cannot resume from the checkpoint")
