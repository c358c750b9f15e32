package noise

import (
	"cmp"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file follows Ponomarenko, Lukin, Zriakhov, Kaarna and Astola, "An automatic approach to lossy compression of
// AVIRIS images". Blocks are chosen for having little energy at low frequencies, and their noise is read at the
// others. White noise has independent coefficients, so the choice does not bias it.

// band is a range of a block's frequencies.
type band int

const (
	low band = iota
	middle
	high
	bands
)

const (
	// A block has 8 × 8 values, or this many on one axis.
	blockSide, lineBlockSide = 8, 32
	// So many blocks give each range's variance to about 5%, and take a millisecond.
	mostBlocks = 1024
	// The brightness is cut into about so many ranges, of at least so many blocks. The flattest third of each count.
	brightnessSteps, fewestBlocks, flatBlocks = 8, 12, 1.0 / 3
	// The bands, in shares of the highest frequency. A blur of 1.5 pixels leaves little of any scene in the middle one.
	slopeBelow, middleFrom, highFrom = 0.1, 0.4, 0.6
	// Noise counts as white up to this ratio of the middle frequencies' energy to the high ones'. White noise has 1
	// to within 0.1, and the mildest interpolation, of a Bayer sensor's green, has 3.
	whiteRatio = 1.5
	// A block with less than this share of the upper decile's energy at high frequencies has no noise that could matter.
	negligibleEnergy = 1e-7
)

// block is the brightness of a few values, and each plane's mean square in each band.
type block struct {
	level    float64
	energies [MostColours][bands]float64
}

func (b *block) energy(in band) (sum float64) {
	for plane := range b.energies {
		sum += b.energies[plane][in]
	}
	return sum
}

func (p picture[T]) blockShape() framework.Shape {
	if len(p.axes) == 1 {
		return p.window(p.axes, lineBlockSide)
	}
	return p.window(p.axes[:2], blockSide)
}

// bandBases returns the cosines of each band. Those that are constant along an axis hold stripes and slopes, and are
// left out of all but the lowest.
func bandBases(shape framework.Shape) (bases [bands][][]float64) {
	sides := slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	rows, columns := fft.CosineBasis(grid.Size(sides[1:])), fft.CosineBasis(sides[0])
	for i, column := range columns {
		for j, row := range rows {
			in, frequency := low, float64(i+j)/float64(len(columns)+len(rows)-2)
			switch {
			case frequency < slopeBelow:
				continue
			case len(rows) > 1 && i*j == 0:
			case frequency > highFrom:
				in = high
			case frequency > middleFrom:
				in = middle
			}
			atom := make([]float64, 0, shape.Size())
			for _, a := range column {
				for _, b := range row {
					atom = append(atom, a*b)
				}
			}
			bases[in] = append(bases[in], atom)
		}
	}
	return bases
}

// blocks returns those that have noise.
func (p picture[T]) blocks(fixed []Fixed) (blocks []*block) {
	shape := p.blockShape()
	offsets, bases, planes := patchOffsets(shape, p.Shape), bandBases(shape), p.newPlanes(shape.Size())
	var energies []float64
	for _, start := range p.starts(shape, 0.5, mostBlocks) {
		b := new(block)
		var ok bool
		if b.level, ok = p.read(planes, start, offsets, fixed); !ok {
			continue
		}
		for c, plane := range planes {
			for in, basis := range bases {
				for _, atom := range basis {
					coefficient := kernel.Dot(atom, plane)
					b.energies[c][in] += coefficient * coefficient / float64(len(basis)*len(planes))
				}
			}
		}
		if rounding := kernel.Epsilon[T]() * b.level; arrays.Finite(b.energy(low)) && b.energy(high) > rounding*rounding {
			blocks, energies = append(blocks, b), append(energies, b.energy(high))
		}
	}
	if blocks == nil {
		return nil
	}
	least := negligibleEnergy * nth(energies, len(energies)*9/10)
	return slices.DeleteFunc(blocks, func(b *block) bool { return b.energy(high) <= least })
}

// brightness is the mean of the flattest blocks in a range of it, and their number.
type brightness struct {
	block
	count float64
}

// byBrightness returns ranges from dark to bright, or nil if there are too few blocks. A range ends with its share of
// the blocks or of their brightness, so that small bright objects get their own.
func byBrightness(blocks []*block) (ranges []brightness) {
	if len(blocks) < fewestBlocks {
		return nil
	}
	slices.SortStableFunc(blocks, func(a, b *block) int { return cmp.Compare(a.level, b.level) }) // as counts have equal ones
	most, span := len(blocks)/brightnessSteps, (blocks[len(blocks)-1].level-blocks[0].level)/brightnessSteps
	for len(blocks) > 0 {
		n := fewestBlocks
		for n < len(blocks) && (n < most && blocks[n].level-blocks[0].level < span || len(blocks)-n < fewestBlocks) {
			n++
		}
		ranges, blocks = append(ranges, flattestMean(blocks[:n])), blocks[n:]
	}
	return ranges
}

func flattestMean(blocks []*block) (mean brightness) {
	slices.SortFunc(blocks, func(a, b *block) int { return cmp.Compare(a.energy(low), b.energy(low)) })
	blocks = blocks[:int(flatBlocks*float64(len(blocks)))]
	mean.count = float64(len(blocks))
	for _, b := range blocks {
		mean.level += b.level / mean.count
		for c := range b.energies {
			for in, energy := range b.energies[c] {
				mean.energies[c][in] += energy / mean.count
			}
		}
	}
	return mean
}

// typical returns the value below which a share of the ranges' blocks lie.
func typical(ranges []brightness, share float64, value func(brightness) float64) float64 {
	var values []float64
	for _, r := range ranges {
		values = append(values, slices.Repeat([]float64{value(r)}, int(r.count))...)
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// whiteRanges returns those that show white noise, or nil if they are few. The others hold texture, or correlated
// noise.
func whiteRanges(ranges []brightness) []brightness {
	ratio := func(r brightness) float64 { return r.energy(middle) / r.energy(high) }
	if typical(ranges, flatShare, ratio) >= whiteRatio {
		return nil
	}
	return slices.DeleteFunc(ranges, func(r brightness) bool { return ratio(r) >= whiteRatio })
}

// colourShares returns how white noise is shared among the planes, or nil if the colours have independent noise.
func colourShares(ranges []brightness, shape framework.Shape) (planes []*Covariance) {
	var shares []float64
	for c := range coloursOf(shape) {
		shares = append(shares, typical(ranges, 0.5, func(r brightness) float64 { return r.energies[c][high] / r.energy(high) }))
	}
	if slices.Max(shares) < whiteRatio*slices.Min(shares) {
		return nil
	}
	for _, share := range shares {
		variance := share * float64(len(shares)) / kernel.Sum(shares)
		planes = append(planes, &Covariance{lags: framework.Array[float64]{Shape: arrays.Ones(len(shape)), Data: []float64{variance}}})
	}
	return planes
}
