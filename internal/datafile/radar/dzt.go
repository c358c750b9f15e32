package radar

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// dztHeader is the start of the block that each channel has.
type dztHeader struct {
	_                                 uint16
	Data, Samples, Bits               uint16
	_                                 int16
	_, TracesPerMetre, _, Start, Span float32 // the last two in nanoseconds
	_                                 [22]byte
	Channels                          uint16
	Permittivity                      float32
	_                                 [40]byte
	Antenna                           [14]byte
}

const (
	blockBytes, mostChannels = 1024, 4
	// The first samples of each trace hold its number and the user's mark.
	dztMarks   = 2
	lightSpeed = 299792458.0
)

// OpenDZT reads a profile of GSSI. The key chooses one of several channels, whose traces alternate.
func OpenDZT(src array.Source, opt array.Options) (*array.Dataset, error) {
	var h dztHeader
	if binary.Read(src.From(0), binary.LittleEndian, &h) != nil {
		return nil, array.ErrCutOff
	}
	if !slices.Contains([]uint16{8, 16, 32}, h.Bits) || h.Channels < 1 || h.Channels > mostChannels ||
		h.Samples <= dztMarks ||
		h.Data == 0 {
		return nil, fmt.Errorf(
			"its header gives %d channels of %d samples of %d bits, which no DZT file has; it is damaged, or of another format",
			h.Channels,
			h.Samples,
			h.Bits,
		)
	}
	p := profile{samples: int(h.Samples), marks: dztMarks, offset: blockBytes * int64(h.Channels)}
	p.encoding.Type = array.Type{Kind: array.Int, Size: 4}
	if h.Bits < 32 {
		p.encoding.Type, p.zero = array.Type{Kind: array.Uint, Size: int(h.Bits / 8)}, math.Ldexp(1, int(h.Bits)-1)
	}
	if h.Data < blockBytes { // it then counts blocks
		p.offset = blockBytes * int64(h.Data)
	}
	trace := int64(p.samples * p.encoding.Size)
	p.stride = trace * int64(h.Channels)
	var info array.Info
	for k := range int(h.Channels) {
		shape := []int{int(max(0, src.Size()-p.offset) / p.stride), p.samples}
		info.Variables = append(
			info.Variables,
			array.Variable{Name: fmt.Sprint("channel", k+1), Shape: shape, DType: p.encoding.String()},
		)
	}
	channel, err := array.Choose("dzt", info.Variables, opt.Key)
	if err != nil {
		return nil, err
	}
	if binary.Read(src.From(blockBytes*int64(channel)), binary.LittleEndian, &h) != nil {
		return nil, array.ErrCutOff
	}
	info.Key, p.offset = info.Variables[channel].Name, p.offset+trace*int64(channel)
	p.dt, p.pitch = 1e-9*decimal(h.Span)/float64(p.samples), 1/decimal(h.TracesPerMetre)
	if h.Start < 0 && h.Start > -h.Span { // some units keep a cable's delay there
		p.start = 1e-9 * decimal(h.Start)
	}
	if h.Permittivity >= 1 {
		p.velocity = 1e5 * math.Round(1e-5*lightSpeed/math.Sqrt(float64(h.Permittivity)))
	}
	p.frequency = frequencyIn(string(h.Antenna[:]))
	return p.open(src, info)
}

// decimal returns the number that was typed for a float32.
func decimal(v float32) float64 {
	typed, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
	return typed
}

// frequencyIn returns that of an antenna's name such as "400MHz", or 0 for a model number.
func frequencyIn(name string) float64 {
	for unit, hertz := range map[string]float64{"MHZ": 1e6, "GHZ": 1e9} {
		if before, _, ok := strings.Cut(strings.ToUpper(name), unit); ok {
			before = strings.TrimSpace(before)
			digits := before[len(strings.TrimRight(before, "0123456789.")):]
			if v, _ := strconv.ParseFloat(digits, 64); v*hertz <= highestFrequency {
				return v * hertz
			}
		}
	}
	return 0
}

// highestFrequency tells a frequency from a model number that runs into one.
const highestFrequency = 1e10
