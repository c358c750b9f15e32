package hdf5

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/codec"
	"github.com/recon/recon/internal/numeric/grid"
)

// chunk is where one is stored. A set bit of skipped stands for a filter that was not applied to it.
type chunk struct {
	address, size int64
	skipped       int
}

// chunks is a chunked dataset.
type chunks struct {
	dataset
	chunkShape, counts []int // without the axes within an element
	bytes              int
	filters            []codec.Step // in the order in which they were applied
	plainEdges         bool         // whether chunks that reach past the array are not filtered
	readIndex          func()
	stored             map[int]chunk // by row-major index; nil until readIndex has run
	fill               fill
}

func (d dataset) openChunks(info array.Info, layout *cursor, version, rank int) (*array.Dataset, error) {
	c := &chunks{dataset: d, fill: d.fillValue()}
	c.readLayout(layout, version, rank)
	if d.err != nil || len(c.chunkShape) != len(d.shape) || array.CheckShape(c.chunkShape) != nil {
		return nil, fmt.Errorf("its chunks do not fit its shape: %w", array.ErrCutOff)
	}
	if grid.Size(c.chunkShape) > codec.MaxChunkBytes/d.kind.size {
		return nil, fmt.Errorf("chunks of shape %s are past the limit of %d bytes; save it with smaller ones", grid.Format(c.chunkShape), codec.MaxChunkBytes)
	}
	c.bytes = grid.Size(c.chunkShape) * d.kind.size
	for i, n := range d.shape {
		c.counts = append(c.counts, array.CeilDiv(n, c.chunkShape[i]))
	}
	names, err := c.readFilters()
	info.Note("chunks", "%s", grid.Format(c.chunkShape))
	if names != nil {
		info.Note("filters", "%s", strings.Join(names, ", "))
	}
	return &array.Dataset{Info: info, ReadSlab: c.read, WorkingBytes: codec.WorkingBytes(c.bytes, grid.Size(c.counts))}, err
}

func (c *chunks) read(s array.Slab) error {
	if c.stored == nil {
		c.stored = map[int]chunk{}
		c.readIndex()
	}
	if c.err != nil {
		return c.err
	}
	shape := slices.Concat(c.chunkShape, c.kind.inner)
	return array.EachChunk(s, shape, func(w *codec.Worker, index []int, part array.Slab) error {
		found, ok := c.stored[c.flatIndex(index)]
		if !ok {
			return c.fill.apply(part)
		}
		steps := c.steps(found, index)
		if len(steps) == 0 {
			return part.ReadContiguous(c.src, c.base+found.address, shape, c.kind.encoding)
		}
		data, err := w.Read(c.src, c.base+found.address, found.size, c.bytes, steps...)
		if err != nil {
			return fmt.Errorf("chunk %v: %w", index, err)
		}
		return part.Decode(data, shape, c.kind.encoding)
	})
}

// flatIndex returns a chunk's place in row-major order, or −1 if it lies outside the array.
func (c *chunks) flatIndex(index []int) (flat int) {
	for i, count := range c.counts {
		if index[i] < 0 || index[i] >= count {
			return -1
		}
		flat = flat*count + index[i]
	}
	return flat
}

func (c *chunks) steps(found chunk, index []int) (steps []codec.Step) {
	for i, n := range c.chunkShape {
		if c.plainEdges && (index[i]+1)*n > c.shape[i] {
			return nil
		}
	}
	for i, step := range slices.Backward(c.filters) {
		if found.skipped>>i&1 == 0 {
			steps = append(steps, step)
		}
	}
	return steps
}

func (c *chunks) readFilters() (names []string, err error) {
	const firstNamed, mostFilters = 256, 32
	m := c.message(msgFilters)
	if m.left() == 0 {
		return nil, nil
	}
	version, count := m.int(1), m.int(1)
	if version == 1 {
		m.skip(6)
	}
	for i := 0; i < min(count, mostFilters) && c.err == nil; i++ {
		id, nameSize := m.int(2), 0
		if version == 1 || id >= firstNamed {
			nameSize = m.int(2)
		}
		m.skip(2)
		settings := make([]int, m.int(2))
		stated := zeroEnded(m.take(nameSize))
		for k := range settings {
			settings[k] = m.int(4)
		}
		if version == 1 {
			m.skip(len(settings) % 2 * 4)
		}
		name, step := findFilter(id, append(settings, 0, 0, 0, 0, 0), c.kind.size)
		if step == nil {
			return nil, codec.UnsupportedError(fmt.Sprintf("the filter %d (%.40s)", id, cmp.Or(name, stated, "unknown")))
		}
		names, c.filters = append(names, name), append(c.filters, step)
	}
	return names, nil
}

// findFilter takes a filter's registered number and settings. The step is nil for one that cannot be read.
func findFilter(id int, settings []int, elementSize int) (name string, step codec.Step) {
	switch id {
	case 1:
		return "gzip", codec.Zlib
	case 2:
		return "shuffle", codec.Unshuffle(min(elementSize, cmp.Or(settings[0], elementSize)))
	case 3:
		return "Fletcher", fletcher32
	case 32000:
		return "LZF", codec.LZF
	case 32001:
		return "Blosc", codec.Blosc
	case 32004:
		return "LZ4", codec.LZ4Blocks
	case 32008:
		if inner, known := map[int]codec.Step{0: nil, 2: codec.LZ4Block, 3: codec.Zstd}[settings[4]]; known {
			return "bitshuffle", codec.Bitshuffle(elementSize, settings[3], inner)
		}
	case 32015:
		return "zstd", codec.Zstd
	}
	return map[int]string{4: "szip", 5: "n-bit", 6: "scale-offset", 307: "bzip2", 32013: "ZFP", 32026: "Blosc2"}[id], nil
}
