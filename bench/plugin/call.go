package main

import (
	"context"
	"fmt"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/plugin/host"
)

// measureCall times the identity on 1024² float32. In process that is one copy, which is not the call's cost.
func measureCall(name, folder string, allowance time.Duration) error {
	executable, err := host.Find(name, []string{folder})
	if err != nil {
		return err
	}
	plugin, err := host.Start(context.Background(), executable, host.Settings{})
	if err != nil {
		return err
	}
	defer plugin.Close()
	shape := framework.Shape{1024, 1024}
	op, err := host.Types[float32](plugin)[0].New(nil, framework.Space{Shape: shape})
	if err != nil {
		return err
	}
	x, y := kernel.Clone(random.Normal[float32](shape.Size(), 1)), kernel.Alloc[float32](shape.Size())
	// A batch lets each task run with its own arrays in the cache.
	const batch = 20
	repeat := func(task func() error) func() error {
		return func() (err error) {
			for i := 0; i < batch && err == nil; i++ {
				err = task()
			}
			return err
		}
	}
	times, err := medians(51, repeat(func() error { copy(y, x); return nil }), repeat(func() error { return op.Forward(y, x) }))
	if err != nil {
		return err
	}
	copying, call := times[0].Seconds()*1000/batch, times[1].Seconds()*1000/batch
	cost, target := call-copying, 2*copying+allowance.Seconds()*1000
	fmt.Printf("call, %-6s  %.3f ms, less %.3f ms for the operator's own copy: %.3f ms; target 2 copies + %v = %.3f ms: %s\n",
		name, call, copying, cost, allowance, target, verdict(cost <= target))
	return nil
}
