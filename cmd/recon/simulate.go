package main

import (
	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
)

func newSimulateCommand() *cobra.Command {
	var opt pipeline.Options
	var sim pipeline.Simulation
	cmd := pipelineCommand("simulate", "Apply the pipeline's operators to a scene, and add noise", &opt)
	cmd.Example = "  recon simulate deblur.toml --input sharp.png --output blurred.npy --noise 0.01"
	flags := cmd.Flags()
	flags.StringVarP(&sim.Input, "input", "i", "", "the `FILE` with the scene")
	flags.StringVarP(&sim.Output, "output", "o", "", "the `FILE` to write")
	flags.StringVar(&sim.Key, "key", "", "the scene's variable, in a file that has several")
	flags.Float64Var(&sim.Scale, "scale", 1, "multiply the scene, as from fractions of full scale to photons")
	flags.BoolVar(&sim.Poisson, "poisson", false, "draw Poisson counts, with the data term's background")
	flags.Float64Var(&sim.Noise, "noise", 0, "add Gaussian noise of this standard deviation")
	seed := flags.Uint64("seed", 0, "the noise's seed; by default the pipeline's")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.Changed("seed") {
			sim.Seed = seed
		}
		p, err := loadPipeline(cmd, args[0], opt)
		if err != nil {
			return err
		}
		shape, err := p.Simulate(sim)
		if err != nil {
			return err
		}
		return printText(cmd, "wrote %s, shape %v\n", sim.Output, shape)
	}
	return cmd
}
