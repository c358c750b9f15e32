package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/system/memory"
)

func newCheckCommand() *cobra.Command {
	var opt pipeline.Options
	cmd := pipelineCommand("check", "Validate a pipeline, test its adjoints, and say how it would be solved", &opt)
	addPathFlags(cmd, &opt)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := loadPipeline(cmd, args[0], opt)
		if err != nil {
			return err
		}
		d, err := p.Check()
		if err != nil {
			return err
		}
		text := fmt.Sprintf("objective: %s\ndata:      %v\nunknown:   %v\n", d.Objective, d.DataShape, d.UnknownShape)
		if !d.OutputShape.Equal(d.UnknownShape) {
			text += fmt.Sprintf("written:   %v, the part under the data\n", d.OutputShape)
		}
		if d.Tiles != nil {
			text += "tiles:     " + describeTiles(d.Tiles) + "; what follows is for one\n"
		}
		for _, op := range d.Operators {
			text += fmt.Sprintf("operator:  %s, %v → %v, adjoint ok (off by %.0e)\n", op.Name, op.InShape, op.OutShape, op.AdjointMismatch)
		}
		return printText(cmd, "%ssolver:    %s in %s, because %s\nmemory:    at most %s\n",
			text, d.Solver, d.Precision, d.Reason, memory.Format(float64(d.Memory)))
	}
	return cmd
}
