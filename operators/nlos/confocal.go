package nlos

import (
	"fmt"

	"github.com/recon/recon/framework"
)

func confocalType[T framework.Float]() framework.OperatorType[T] {
	width := metres("width", nil, "from the first scan point to the last: one value, or [down the rows, along the columns]")
	width.Kind = framework.Numbers
	return framework.OperatorType[T]{
		Spec: wallSpec("nlos_confocal", "confocal non-line-of-sight imaging: a hidden volume in a scanned wall's histograms", append([]framework.Param{width}, wallParams()...)),
		Estimate: func(args framework.Args[T], data framework.Space) (framework.Args[T], error) {
			if args.Has("max_range") {
				return nil, nil
			}
			g, err := readScan(args, data.Shape)
			if err != nil {
				return nil, err
			}
			if reach := estimateReach(args, g, data.Shape[2]); reach != g.reach {
				return framework.Args[T]{"max_range": reach}, nil
			}
			return nil, nil
		},
		Measure: func(args framework.Args[T], recorded framework.Array[T]) (framework.Array[T], []T, error) {
			g, err := readScan(args, recorded.Shape)
			if err != nil {
				return framework.Array[T]{}, nil, err
			}
			return measure(args, g, recorded, g.pitches(), nil)
		},
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			g, err := readScan(args, out.Shape)
			return g.shape(), err
		},
		Axes: func(args framework.Args[T], _, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			g, err := readScan(args, out.Shape)
			if err != nil {
				return nil, nil, err
			}
			wall := g.volume
			wall.margin = 0
			return g.axes(), append(wall.axes()[1:], gateAxis(args, g.gate)), nil
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			s, margins := in.Shape, 2*marginOf(args)
			if len(s) != 3 || min(s[1], s[2]) < 2+margins {
				return nil, fmt.Errorf("the volume has shape %v, but must be (depths, rows, columns), with at least %d rows and columns", s, 2+margins)
			}
			g, err := readScan(args, framework.Shape{s[1] - margins, s[2] - margins, 1})
			if err != nil {
				return nil, err
			}
			return newHidden(args, g, s, g.pitches(), newConfocal[T])
		},
	}
}

// readScan puts the volume under a scan.
func readScan[T framework.Float](args framework.Args[T], scan framework.Shape) (g geometry, err error) {
	if len(scan) != 3 || scan[0] < 2 || scan[1] < 2 {
		return g, fmt.Errorf("the input has shape %v, but a scan is (rows, columns, time bins), with at least 2 rows and 2 columns", scan)
	}
	v := volume{rows: scan[0], cols: scan[1]}
	if v.sides, err = readPair("width", args.Numbers("width")); err != nil {
		return g, err
	}
	if g, err = readGeometry(args, v, [2]float64{}); err == nil {
		_, err = g.squaredRanges()
	}
	return g, err
}
