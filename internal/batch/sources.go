package batch

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/system/identity"
)

// sources are the files that a job reads, beside those that its recipe names.
type sources struct {
	input  identity.Seen
	linked identity.Set
}

// identify hashes a job's files, unless one of its records knows them. A file that cannot be read has no hash; the job will say why.
func (b *Batch) identify(job *Job, records []*journal.Record) sources {
	read := func() (s sources) {
		var inputs []identity.File
		for _, r := range records {
			inputs = append(inputs, r.Input)
		}
		s.input.Path = job.Input
		s.input.File, _ = identity.Identify(job.Input, inputs...)
		for i, path := range job.recipe.linkedFrom(job.Input) {
			var known []identity.File
			for _, r := range records {
				known = append(known, r.Linked[min(i, len(r.Linked)):min(i+1, len(r.Linked))]...)
			}
			file, _ := identity.Identify(path, known...)
			s.linked = append(s.linked, identity.Seen{Path: path, File: file})
		}
		return s
	}
	if !b.Frames {
		return read()
	}
	shared, _ := b.stackSources.LoadOrStore(stackKey{job.Input, job.recipe}, sync.OnceValue(read))
	return shared.(func() sources)()
}

// wasRead reports whether linked files are those that a record lists. If it lists none, as no record of the first
// releases does, they count as long as none has been modified since its job began.
func wasRead(linked, listed []identity.File, r *journal.Record) bool {
	if listed == nil {
		began := r.Time.Add(-time.Duration(r.Seconds * float64(time.Second))).UnixNano()
		return !slices.ContainsFunc(linked, func(f identity.File) bool { return f.Modified > began })
	}
	return slices.EqualFunc(listed, linked, func(a, b identity.File) bool { return a.SHA256 == b.SHA256 })
}

// verify fails if a file is no longer the one that was hashed for the journal.
func (s sources) verify() error { return verify(append(identity.Set{s.input}, s.linked...)) }

func verify(files identity.Set) error {
	if err := files.Verify(); err != nil {
		return fmt.Errorf("%w; run the batch again once nothing writes to it", err)
	}
	return nil
}
