// Package load reads the files that a pipeline names into prepared arrays.
package load

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/system/identity"
	"github.com/recon/recon/internal/system/memory"
)

// Ledger keeps what one run has read, and its warnings.
type Ledger struct {
	Paths []string
	// Seen has the files that this run has opened, as they were then. Those of a tile are in the whole's ledger.
	Seen identity.Set
	Held float64 // bytes of arrays read
	// Float32From, unless 0, is the size of a tomogram from which building it ends with ErrSuitsFloat32.
	Float32From int
	limit       float64
	Warnings    []string
	hear        func(string)
	readers     array.Plugins
	// Selection is the piece of the data that the run is for, or nil for all.
	Selection *divide.Selection
	// Known has the settings that have been found from the data.
	Known estimates.Set
	// DroppedIdentity says that a chain has left one out, and KeepsIdentities that none may.
	DroppedIdentity, KeepsIdentities bool
	// Reserve, if not nil, is told the bytes that the solve will need, and may wait for them.
	Reserve func(bytes float64)
}

// ErrTooLarge reports what would not fit in memory.
var ErrTooLarge = errors.New("too large")

// NewLedger returns a ledger for one run.
func NewLedger(p *spec.Pipeline) *Ledger {
	// The plugins' warnings were heard at their start.
	return &Ledger{Paths: []string{p.Doc.Path()}, limit: memory.Limit(), hear: p.Options.Warn, Warnings: p.PluginWarnings(), Known: estimates.Set{}, readers: p.Readers()}
}

// Warn adds a warning, unless the run has it already.
func (l *Ledger) Warn(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if slices.Contains(l.Warnings, message) {
		return
	}
	l.Warnings = append(l.Warnings, message)
	if l.hear != nil {
		l.hear(message)
	}
}

// Afford refuses what would not fit in memory beside the arrays already read.
func (l *Ledger) Afford(bytes float64, what string) error {
	if need := l.Held + bytes; need > l.limit {
		return fmt.Errorf("%s is %w: it needs about %s of memory, and there is %s; crop or bin the data, or use a larger machine",
			what, ErrTooLarge, memory.Format(need), memory.Format(l.limit))
	}
	return nil
}

// Verify fails if a file has changed while it was read, as the arrays might then mix two versions.
func (l *Ledger) Verify() error {
	if err := l.Seen.Verify(); err != nil {
		return fmt.Errorf("%w, so old and new data might be mixed; run again once nothing writes to it", err)
	}
	return nil
}

// RefuseOverwrite refuses an output that is one of the files read, or that overlaps a store that is.
func (l *Ledger) RefuseOverwrite(output string) error {
	for _, path := range l.Paths {
		if datafile.Overlaps(path, output) {
			return fmt.Errorf("the output %s is the same file as the input %s, and would overwrite it; choose another name", output, path)
		}
	}
	return nil
}

// Mute makes a copy of a ledger one whose warnings and files reach nobody.
func (l *Ledger) Mute() { l.hear, l.Warnings, l.Paths, l.Reserve = nil, nil, nil, nil }

// Doubt adds a diagnosis, which is empty if nothing is amiss.
func (l *Ledger) Doubt(warning string) {
	if warning != "" {
		l.Warn("%s", warning)
	}
}
