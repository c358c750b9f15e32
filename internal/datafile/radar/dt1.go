package radar

import (
	"fmt"
	"math"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// Each trace of a DT1 file follows a header of floats, of which these count its samples and their bytes.
const traceHeaderBytes, samplesField, sizeField = 128, 2, 5

// OpenDT1 reads a profile of Sensors & Software, whose constants are in the .HD file beside it.
func OpenDT1(src array.Source, _ array.Options) (*array.Dataset, error) {
	var info array.Info
	header, err := readFields(src, ".HD", "=", &info)
	if err != nil {
		return nil, err
	}
	v, err := header.numbers(".HD", "NUMBER OF TRACES", "NUMBER OF PTS/TRC", "TOTAL TIME WINDOW", "TIMEZERO AT POINT",
		"STARTING POSITION", "STEP SIZE USED", "NOMINAL FREQUENCY", "FINAL POSITION")
	if err != nil {
		return nil, err
	}
	traces, samples, nanoseconds, zeroPoint, firstPosition, step, megahertz := v[0], v[1], v[2], v[3], v[4], v[5], v[6]
	first, err := src.Bytes("the first trace's header", 0, traceHeaderBytes)
	if err != nil {
		return nil, err
	}
	own := array.DecodeAll(first, array.Encoding{Type: array.Float32})
	p := profile{offset: traceHeaderBytes, traces: int(min(traces, math.MaxInt32)), frequency: 1e6 * megahertz}
	if p.samples, err = countSamples(own[samplesField], "its first trace's header"); err != nil {
		return nil, err
	}
	if samples != float64(p.samples) {
		return nil, fmt.Errorf(
			"its traces have %d samples, but its .HD file gives NUMBER OF PTS/TRC as %v; the two may be of different profiles",
			p.samples,
			samples,
		)
	}
	switch own[sizeField] {
	case 0, 2: // old files leave it out
		p.encoding.Type = array.Type{Kind: array.Int, Size: 2}
	case 4:
		p.encoding.Type = array.Float32
	default:
		return nil, fmt.Errorf(
			"its first trace's header gives samples of %v bytes, which no DT1 file has; it is damaged",
			own[sizeField],
		)
	}
	if _, isStated := header["FINAL POSITION"]; isStated && v[7] < firstPosition {
		step = -math.Abs(step)
	}
	p.stride, p.dt = traceHeaderBytes+int64(p.samples*p.encoding.Size), 1e-9*nanoseconds/samples
	if _, isStated := header["TIMEZERO AT POINT"]; isStated {
		p.start = (1 - zeroPoint) * p.dt // points count from 1
	}
	if unit, isLength := units.Convert(1, header["POSITION UNITS"], "m"); isLength {
		p.firstPosition, p.pitch = unit*firstPosition, unit*step
	}
	if mode := strings.ToUpper(header["SURVEY MODE"]); strings.Contains(mode, "CMP") || strings.Contains(mode, "WARR") {
		info.Warn(
			"its survey mode is %s, in which the antennas move apart; it is no profile that can be migrated",
			header["SURVEY MODE"],
		)
	}
	return p.open(src, info)
}
