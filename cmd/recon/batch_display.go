package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/internal/batch"
)

// batchDisplay says how a batch is shown.
type batchDisplay struct {
	asJSON, quiet bool
	arrays        []batch.Array
}

func (d *batchDisplay) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&d.asJSON, "json", false, "print one JSON object")
	cmd.Flags().BoolVarP(&d.quiet, "quiet", "q", false, "show no progress bar")
}

// conclude writes the summary and prints the counts. Its error says that jobs have failed or been lost.
func (d batchDisplay) conclude(cmd *cobra.Command, b *batch.Batch, skipped int) error {
	stacks, unjoined := b.JoinStacks()
	paths, err := b.Summarize()
	reportReplaced(cmd, b)
	failed := reportFailures(cmd, b)
	if warned := countWarned(b); warned > 0 {
		warner(cmd)(counted(warned, "result") + " had warnings, which the summary lists")
	}
	if err == nil && !d.asJSON {
		defer func() { _ = printText(cmd, "wrote %s\n", strings.Join(paths, " and ")+joined(stacks)) }()
	}
	return cmp.Or(d.printCounts(cmd, b, skipped), err, unjoined, failed)
}

func joined(stacks []string) string {
	if stacks == nil {
		return ""
	}
	return fmt.Sprintf("\njoined the frames in %s, such as %s", counted(len(stacks), "file"), printable(stacks[0]))
}

func reportReplaced(cmd *cobra.Command, b *batch.Batch) {
	if names, folder := b.Replaced(); names != nil {
		const mostNames = 3
		shown := names
		if len(names) > mostNames {
			shown = slices.Concat(names[:mostNames], []string{"and more"})
		}
		warner(cmd)(printable(fmt.Sprintf("moved %s to %s; no batch had written them for these inputs (%s)",
			counted(len(names), "file"), folder, strings.Join(shown, ", "))))
	}
}

func countWarned(b *batch.Batch) (n int) {
	for _, job := range b.Jobs {
		if job.Record != nil && len(job.Record.Warnings) > 0 {
			n++
		}
	}
	return n
}

func (d batchDisplay) printCounts(cmd *cobra.Command, b *batch.Batch, skipped int) error {
	counts, ids := b.Count(), []string{}
	for _, a := range d.arrays {
		ids = append(ids, a.ID)
	}
	fields := map[string]any{"jobs": len(b.Jobs), "skipped": skipped, "submitted": ids}
	text := fmt.Sprintf("%d of %d done", counts[batch.Done], len(b.Jobs))
	if skipped > 0 {
		text += fmt.Sprintf(" (%d before this run)", skipped)
	}
	for i, n := range counts {
		state := batch.State(i)
		if fields[state.String()] = n; n > 0 && state != batch.Done {
			text += fmt.Sprintf(", %d %v", n, state)
		}
	}
	if d.asJSON {
		return printJSON(cmd, fields)
	}
	return printText(cmd, "%s\n", text)
}

func reportFailures(cmd *cobra.Command, b *batch.Batch) error {
	for i := range b.Jobs {
		if job := &b.Jobs[i]; job.State == batch.Failed {
			cause := strings.TrimPrefix(job.Record.Error, job.Input+": ")
			cmd.PrintErrf("failed: %s: %s\n", printable(b.Label(job)), strings.ReplaceAll(printable(cause), "\n", "\n  "))
		}
	}
	switch counts := b.Count(); {
	case counts[batch.Missing] > 0:
		return fmt.Errorf("tasks ended early, leaving %s undone; their logs are under %s, and submitting again sends only what is missing",
			counted(counts[batch.Missing], "job"), filepath.Join(b.Out, ".recon", "slurm"))
	case counts[batch.Failed] > 0:
		return fmt.Errorf("%d of %s failed; the same command tries only those again", counts[batch.Failed], counted(len(b.Jobs), "job"))
	}
	return nil
}

func (d batchDisplay) listPending(cmd *cobra.Command, b *batch.Batch) error {
	for i := 0; !d.asJSON && i < len(b.Jobs); i++ {
		if job := &b.Jobs[i]; job.State != batch.Done {
			if err := printText(cmd, "%v: %s\n", job.State, printable(b.Label(job)+" -> "+filepath.Join(b.Out, job.Output))); err != nil {
				return err
			}
		}
	}
	return d.printCounts(cmd, b, 0)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
