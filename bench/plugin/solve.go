package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/random"
)

const (
	traces, samples = 500, 1500
	solveTarget     = 1.2
)

const section = `
input.path = "section.npy"
operator = [{ type = "seismic_wavelet", frequency = 30, dt = 0.002 }]
regularizer = [{ type = "l1", lambda = 0.05 }]
`

// measureSolves times sparse-spike deconvolution, from loading the pipeline to closing it.
func measureSolves(folder string) error {
	path := filepath.Join(folder, "section.toml")
	if err := simulate(path); err != nil {
		return err
	}
	for _, solver := range []string{"active_set", "fista", "primal_dual"} {
		if err := measureSolve(path, solver); err != nil {
			return err
		}
	}
	return nil
}

func simulate(path string) error {
	spikes, folder := random.Normal[float32](traces*samples, 2), filepath.Dir(path)
	for i, v := range spikes {
		if math.Abs(float64(v)) < 2.3 {
			spikes[i] = 0
		}
	}
	sim := pipeline.Simulation{Input: filepath.Join(folder, "spikes.npy"), Output: filepath.Join(folder, "section.npy"), Noise: 0.02}
	if _, err := datafile.Write(sim.Input, spikes, []int{traces, samples}, datafile.WriteOptions{}); err != nil {
		return err
	}
	if err := os.WriteFile(path, []byte(section), 0o644); err != nil {
		return err
	}
	p, err := pipeline.Load(path, pipeline.Options{})
	if err == nil {
		_, err = p.Simulate(sim)
	}
	return err
}

func solve(path string, set ...string) (*pipeline.Result, error) {
	p, err := pipeline.Load(path, pipeline.Options{Set: set, PluginDirs: []string{filepath.Dir(path)}})
	if err != nil {
		return nil, err
	}
	defer func() { _ = p.Close() }()
	return p.Run(context.Background(), pipeline.RunOptions{})
}

func measureSolve(path, solver string) error {
	// Both sides take the steps that converge, or that fit in two seconds in process.
	inProcess, err := solve(path, "solver.type="+solver, "solver.time_limit=2")
	if err != nil {
		return err
	}
	set := []string{"solver.type=" + solver, fmt.Sprint("solver.max_iterations=", inProcess.Iteration)}
	var remote *pipeline.Result
	times, err := medians(3, func() (err error) {
		inProcess, err = solve(path, set...)
		return err
	}, func() (err error) {
		remote, err = solve(path, append(set, "operator.0.type=seismic/seismic_wavelet")...)
		return err
	})
	if err != nil {
		return err
	}
	if remote.Solver != inProcess.Solver || remote.Iteration != inProcess.Iteration || remote.Objective != inProcess.Objective {
		return fmt.Errorf("the solves differ: %s reached %v in process, and %s reached %v through the plugin",
			inProcess.Solver, inProcess.Objective, remote.Solver, remote.Objective)
	}
	ratio := times[1].Seconds() / times[0].Seconds()
	fmt.Printf("solve, %s (%d steps, %d × %d)  %.2f s through the plugin, %.2f s in process: %.2f×; target %v×: %s\n",
		remote.Solver, remote.Iteration, traces, samples, times[1].Seconds(), times[0].Seconds(), ratio, solveTarget, verdict(ratio <= solveTarget))
	return nil
}
