package batch

import (
	"slices"
	"testing"

	"github.com/recon/recon/internal/batch/journal"
)

func TestPinnedLambdasKeepTheirRegularizers(t *testing.T) {
	b := &Batch{}
	b.Pinned = []string{
		"regularizer.1.type=tv",
		"regularizer.1.lambda=[1,2]",
		"component.0.regularizer.1.lambda=3",
		"data.gain=4",
	}
	b.PinnedIndices = map[string]int{"component.0.regularizer.1.lambda": 5}
	want := []journal.Lambda{{Regularizer: 1, Value: 1}, {Regularizer: 1, Value: 2}, {Regularizer: 5, Value: 3}}
	if got := b.pinnedLambdas(&Job{}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := b.pinnedLambdas(&Job{Set: []string{"regularizer.1.lambda=9"}}); !slices.Equal(got, want[2:]) {
		t.Errorf("with a job's own lambda, got %v, want %v", got, want[2:])
	}
}
