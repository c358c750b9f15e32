package batch

import (
	"sync"
	"sync/atomic"

	"github.com/recon/recon/framework/pipeline"
)

// stacks opens each stack once for all workers, and lets it go after its last frame.
type stacks struct{ byInput map[stackKey]*sharedStack }

type stackKey struct {
	path   string
	recipe *recipe
}

type sharedStack struct {
	once  sync.Once
	stack *pipeline.Stack
	err   error
	left  atomic.Int64
}

func (b *Batch) newStacks(jobs []*Job) *stacks {
	s := &stacks{byInput: map[stackKey]*sharedStack{}}
	for i := 0; b.Frames && i < len(jobs); i++ {
		key := stackKey{jobs[i].Input, jobs[i].recipe}
		if s.byInput[key] == nil {
			s.byInput[key] = &sharedStack{}
		}
		s.byInput[key].left.Add(1)
	}
	return s
}

// take is called once for each job. It returns nil for one that is not a frame. It calls verify once the stack is open.
func (s *stacks) take(series *pipeline.Series, job *Job, verify func() error) (*pipeline.Stack, error) {
	shared := s.byInput[stackKey{job.Input, job.recipe}]
	if shared == nil {
		return nil, nil
	}
	shared.once.Do(func() {
		if shared.stack, shared.err = series.OpenStack(job.Input, job.recipe.set); shared.err == nil {
			shared.err = verify()
		}
	})
	stack := shared.stack
	if shared.left.Add(-1) == 0 {
		shared.stack = nil
	}
	return stack, shared.err
}
