package radar

import (
	"math"
	"path"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// OpenRD3 reads a profile of MALÅ: bare samples of 16 bits, or of 32 in a .rd7 file, with a .rad file beside it.
func OpenRD3(src array.Source, _ array.Options) (*array.Dataset, error) {
	var info array.Info
	header, err := readFields(src, ".rad", ":", &info)
	if err != nil {
		return nil, err
	}
	v, err := header.numbers(".rad", "LAST TRACE", "SAMPLES", "FREQUENCY", "START POSITION", "DISTANCE INTERVAL")
	if err != nil {
		return nil, err
	}
	traces, samples, samplingMegahertz, firstPosition, pitch := v[0], v[1], v[2], v[3], v[4]
	p := profile{
		traces:        int(min(traces, math.MaxInt32)),
		dt:            1e-6 / samplingMegahertz,
		firstPosition: firstPosition,
		frequency:     frequencyIn(header["ANTENNAS"]),
	}
	if p.samples, err = countSamples(samples, "its .rad file"); err != nil {
		return nil, err
	}
	if header["TIME FLAG"] != "1" { // a clock, and not a wheel, would start each trace
		p.pitch = pitch
	}
	p.encoding.Type = array.Type{Kind: array.Int, Size: 2}
	if strings.EqualFold(path.Ext(src.Name), ".rd7") {
		p.encoding.Size = 4
	}
	p.stride = int64(p.samples * p.encoding.Size)
	return p.open(src, info)
}
