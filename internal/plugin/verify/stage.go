package verify

import (
	"errors"
	"fmt"
	"maps"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/plugin/host"
)

// stage tests that one keeps the shape, and gives the same recording twice.
func stage[T framework.Float](t framework.StageType[T], opt Options) (Report, error) {
	r, args, err := begin[T](t.Spec, opt)
	if err != nil || r.Skipped != nil {
		return r, err
	}
	if r.In = opt.Shape; r.In == nil {
		r.In = smallShapes[0]
	}
	r.Out = r.In
	given := framework.Recording[T]{Space: framework.Space{Shape: r.In}, Values: random.Normal[T](r.In.Size(), 1)}
	for i, v := range given.Values {
		given.Values[i] = v * v // as many stages take only intensities
	}
	args[framework.DataKey] = func() (framework.Array[T], error) { return framework.Array[T]{Shape: r.In, Data: given.Values}, nil }
	if t.Estimate != nil {
		var found framework.Args[T]
		found, err = t.Estimate(args, given.Space)
		maps.Copy(args, found)
	}
	var made [2]framework.Recording[T]
	for i := 0; err == nil && i < len(made); i++ {
		made[i], err = t.Prepare(args, given)
	}
	if errors.As(err, new(*host.Error)) {
		return r, err
	} else if r.Skipped = err; err != nil {
		return r, nil
	}
	r.Findings = []Finding{
		{Test: "shapes", OK: len(made[0].Values) == len(given.Values), Detail: fmt.Sprintf("%d values give %d", len(given.Values), len(made[0].Values))},
		{Test: "determinism", OK: fmt.Sprint(made[0]) == fmt.Sprint(made[1]), Detail: "the same recording must give the same result"},
	}
	return r, nil
}
