package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/samples"
)

func writeData() error {
	section, _ := samples.Section()
	bscan, _ := samples.BScan()
	radargram, _ := samples.Radargram()
	cluster, _ := samples.Cluster(1, 4, 200)
	room, _ := samples.Room()
	letters, _, _ := samples.Letters()
	spotLetters, spotScan, _ := samples.SpotLetters()
	stack, lensless := samples.Stack(), samples.Lensless()
	hourly, stations, _ := samples.Gauges()
	counts, flats, _ := samples.Tomogram()
	kspace, _ := samples.KSpace()
	gauges := make([]string, hourly.Shape[1])
	for i := range gauges {
		gauges[i] = fmt.Sprintf("g%03d", i)
	}
	single, levels := datafile.WriteOptions{Bits: 32}, datafile.WriteOptions{Bits: 16}
	return errors.Join(
		write("section.sgy", section, datafile.WriteOptions{Like: &datafile.Info{Shape: section.Shape, Axes: array.Traces(2, 0, samples.SectionInterval)}}),
		write("ct_counts.npy", counts, single),
		write("ct_flats.npy", flats, single),
		write("kspace.npy", kspace, datafile.WriteOptions{Bits: 32, Axes: framework.Space{Shape: kspace.Shape[:3]}.Complex().Dimensions}),
		write("bscan.npy", bscan, single),
		write("radargram.npy", radargram, single),
		write("stars.fits", cluster, single),
		write("edge_histograms.mat", room, single),
		write("confocal_histograms.mat", letters, single),
		write("spot_histograms.mat", spotLetters, single),
		write("spot_sensors.mat", spotScan.Sensors(), single),
		write("stack.tif", stack.Data, datafile.WriteOptions{Bits: 16, Raw: true}),
		write("stack_psf.tif", unitPeak(stack.PSF), levels),
		write("lensless_frame.png", lensless.Data, levels),
		write("lensless_psf.png", unitPeak(lensless.PSF), levels),
		write("rain_hourly.csv", hourly, headed(hourly, gauges...)),
		write("rain_stations.csv", stations, headed(stations, "latitude", "longitude")),
	)
}

func unitPeak(a framework.Array[float64]) framework.Array[float64] {
	floats.Scale(1/slices.Max(a.Data), a.Data)
	return a
}

func headed(table framework.Array[float64], columns ...string) datafile.WriteOptions {
	return datafile.WriteOptions{Like: &datafile.Info{Shape: table.Shape, Labels: &array.Labels{Columns: columns}}}
}

func write(name string, a framework.Array[float64], opt datafile.WriteOptions) error {
	warnings, err := datafile.Write(filepath.Join("pipelines", "data", name), a.Data, a.Shape, opt)
	if len(warnings) > 0 {
		return errors.New(warnings[0])
	}
	return err
}
