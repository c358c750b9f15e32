package batch

import (
	"context"
	"path/filepath"

	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/datafile/array"
)

// Survey sets each job's state from the journal. It builds and solves nothing.
func (b *Batch) Survey(ctx context.Context) error {
	j, err := journal.Read(statePath(b.Out, "journal"))
	if err != nil {
		return err
	}
	return array.Parallel(len(b.Jobs), func(_ *struct{}, i int) error {
		job := &b.Jobs[i]
		if job.State, job.Record, job.earlier = Missing, nil, j.Of(job.Output); !b.Force {
			job.State, job.Record = b.judge(job, job.earlier)
		}
		return ctx.Err()
	})
}

// judge finds a job done if any record vouches for the files as they are now.
func (b *Batch) judge(job *Job, records []*journal.Record) (State, *journal.Record) {
	if len(records) == 0 {
		return Missing, nil
	}
	read := b.identify(job, records)
	key := b.key(job, read.input.File)
	var latest *journal.Record
	for _, r := range records {
		switch {
		case r.Key != key, !wasRead(read.linked.Files(), r.Linked, r), !wasRead(job.recipe.linked.Files(), r.PipelineLinked, r):
		case r.Error == "" && b.isIntact(job, r):
			return Done, r
		case latest == nil || r.Time.After(latest.Time):
			latest = r
		}
	}
	if latest != nil && latest.Error != "" {
		return Failed, latest
	}
	return Missing, nil
}

func (b *Batch) isIntact(job *Job, r *journal.Record) bool {
	for i, name := range job.written(r) {
		if i >= len(r.Files) || !r.Files[i].IsAt(filepath.Join(b.Out, name)) {
			return false
		}
	}
	return true
}

// pending returns the jobs that are neither done nor on the cluster.
func (b *Batch) pending() (jobs []*Job) {
	for i := range b.Jobs {
		if job := &b.Jobs[i]; job.State == Missing || job.State == Failed {
			jobs = append(jobs, job)
		}
	}
	return jobs
}
