// Command operators times the CT projector or the NUFFT in float32, for bench/race/scanners.py:
//
//	operators ct|nufft INPUT.npy GEOMETRY.npy OUTPUT.npy
//
// The geometry is angles or a trajectory. It writes the forward result, and prints the median seconds each way as JSON.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/operators/ct"
	"github.com/recon/recon/operators/mri"
)

func read(path string) (framework.Array[float32], framework.Space) {
	file, err := datafile.Open(path, datafile.Options{Complex: true})
	if err != nil {
		log.Fatal(err)
	}
	values, err := datafile.ReadDense[float32](file)
	if err = errors.Join(err, file.Close()); err != nil {
		log.Fatal(err)
	}
	return framework.Array[float32]{Shape: file.Info.Shape, Data: values}, file.Info.Space()
}

func median(apply func() error) float64 {
	var seconds []float64
	for begun := time.Now(); len(seconds) < 5 || time.Since(begun) < time.Second/2; {
		start := time.Now()
		if err := apply(); err != nil {
			log.Fatal(err)
		}
		seconds = append(seconds, time.Since(start).Seconds())
	}
	slices.Sort(seconds)
	return seconds[len(seconds)/2]
}

func main() {
	if len(os.Args) != 5 {
		log.Fatal("usage: operators ct|nufft INPUT.npy GEOMETRY.npy OUTPUT.npy")
	}
	x, space := read(os.Args[2])
	geometry, _ := read(os.Args[3])
	op, err := mri.New(space, mri.Options[float32]{Trajectory: geometry})
	if columns := x.Shape[1]; os.Args[1] == "ct" {
		op, err = ct.New[float32](space, ct.Geometry{Angles: kernel.Convert[float64](geometry.Data), Columns: columns, Center: float64(columns-1) / 2})
	}
	if err != nil {
		log.Fatal(err)
	}
	y := make([]float32, op.OutShape().Size())
	forward := median(func() error { return op.Forward(y, x.Data) })
	adjoint := median(func() error { return op.Adjoint(x.Data, y) })
	if _, err := datafile.Write(os.Args[4], y, op.OutShape(), datafile.WriteOptions{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("[%g, %g]\n", forward, adjoint)
}
