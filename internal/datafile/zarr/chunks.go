package zarr

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/codec"
	"github.com/recon/recon/internal/numeric/grid"
)

// elements is what every chunk of an array has in common.
type elements struct {
	encoding array.Encoding
	inner    []int // the shape of the numbers in an element
	fill     []float64
}

// decoder turns a stored chunk into values.
type decoder struct {
	elements
	order []int // the stored axis i is the array's axis order[i]
	shape []int // as stored, with the axes within an element
	steps []codec.Step
	shard *shard // nil unless the chunk is made of smaller ones
}

// shard is a file of chunks with an index of them.
type shard struct {
	chunks       *decoder
	chunkShape   []int
	counts       []int
	index        *decoder
	indexSize    int64
	indexAtStart bool
}

func (n *node) open() (*array.Dataset, error) {
	m, v := &n.metadata, n.variable()
	if v.Unread != "" && !v.AsPairs {
		return nil, errors.New("it " + v.Unread)
	}
	var e elements
	var err error
	e.encoding, _, _ = m.element()
	e.fill, err = parseFill(m.Fill, e.encoding.Type)
	info, chunk := array.Info{Shape: m.Shape, DType: v.DType}, slices.Concat(m.Chunks, m.Grid.Configuration.ChunkShape)
	if len(m.Shape) == 0 && len(chunk) == 0 {
		info.Shape, chunk = []int{1}, []int{1}
	}
	if len(chunk) != len(info.Shape) {
		err = fmt.Errorf("chunks of shape %s do not fit shape %s", grid.Format(chunk), grid.Format(m.Shape))
	}
	info.Note("chunks", "%s", grid.Format(chunk))
	if v.AsPairs {
		info.AsComplex(e.encoding.Type)
		e.inner = []int{2}
	}
	if err = cmp.Or(err, m.check(), array.CheckStoredShape(info.Shape)); err != nil {
		return nil, err
	}
	d, err := newDecoder(e, chunk, m.codecs(), 0)
	if err != nil {
		return nil, err
	}
	info.Note("Zarr version", "%d", m.Format)
	info.Note("codecs", "%s", codecNames(m.codecs()))
	chunk = slices.Concat(chunk, e.inner)
	return &array.Dataset{Info: info, WorkingBytes: codec.WorkingBytes(d.largestBytes(), array.Workers()), ReadSlab: func(s array.Slab) error {
		// With few files, the workers share each one's chunks instead.
		few := d.shard != nil && grid.Size(s.Chunks(chunk).Shape) < array.Workers()
		return array.EachChunk(s, chunk, func(w *codec.Worker, index []int, part array.Slab) error {
			if few {
				w = nil
			}
			return n.readChunk(d, w, m.chunkName(index), part)
		})
	}}, nil
}

func (n *node) readChunk(d *decoder, w *codec.Worker, name string, part array.Slab) error {
	src, release, err := n.folder.Open(path.Join(n.name, name))
	if errors.Is(err, fs.ErrNotExist) {
		return part.FillElements(d.fill, d.inner)
	} else if err != nil {
		return err
	}
	defer release()
	if err := d.read(w, src.SectionReader, part); err != nil {
		return fmt.Errorf("chunk %s: %w", name, err)
	}
	return nil
}

func codecNames(codecs []extension) string {
	var names []string
	for _, c := range codecs {
		if c.Name == "sharding_indexed" {
			c.Name = "shards of " + codecNames(c.Configuration.Codecs)
		}
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}

// deepestShard bounds shards within shards.
const deepestShard = 4

func newDecoder(e elements, shape []int, codecs []extension, depth int) (d *decoder, err error) {
	d = &decoder{elements: e, order: grid.Ascending(len(shape))}
	for ; len(codecs) > 0 && codecs[0].Name == "transpose"; codecs = codecs[1:] {
		order := codecs[0].Configuration.Order
		if !slices.Equal(slices.Sorted(slices.Values(order)), grid.Ascending(len(shape))) && len(shape) > 1 {
			return nil, fmt.Errorf("the order %v of a transpose is not one of its axes", order)
		} else if len(shape) > 1 {
			d.order = grid.Permute(d.order, order)
		}
	}
	shape = grid.Permute(shape, d.order)
	d.shape, d.order = slices.Concat(shape, e.inner), append(d.order, len(shape))[:len(shape)+len(e.inner)]
	switch err = array.CheckStoredShape(d.shape); {
	case err != nil:
		return nil, fmt.Errorf("its chunks: %w", err)
	case len(codecs) == 1 && codecs[0].Name == "sharding_indexed" && depth < deepestShard:
		d.shard, err = newShard(e, shape, codecs[0].Configuration, depth)
		return d, err
	case len(codecs) == 0 || codecs[0].Name != "bytes":
		return nil, codec.UnsupportedError(fmt.Sprintf("the codecs %.80q", codecNames(codecs)))
	case grid.Size(d.shape) > codec.MaxChunkBytes/e.encoding.Size:
		return nil, fmt.Errorf("chunks of shape %s are past the limit of %d bytes; save it with smaller ones", grid.Format(shape), codec.MaxChunkBytes)
	}
	d.encoding.BigEndian = d.encoding.BigEndian || codecs[0].Configuration.Endian == "big"
	for _, c := range slices.Backward(codecs[1:]) {
		step := findStep(c)
		if step == nil {
			return nil, codec.UnsupportedError(fmt.Sprintf("the codec %.40q", c.Name))
		}
		d.steps = append(d.steps, step)
	}
	return d, nil
}

// findStep returns nil for a codec that is not read.
func findStep(c extension) codec.Step {
	const mostElementBytes = 1 << 10
	return map[string]codec.Step{
		"blosc": codec.Blosc, "zstd": codec.Zstd, "gzip": codec.Gzip, "zlib": codec.Zlib, "lz4": sizedLZ4, "crc32c": checkCRC,
		"shuffle": codec.Unshuffle(min(mostElementBytes, cmp.Or(c.Configuration.ElementSize, 4))),
	}[strings.TrimPrefix(c.Name, "numcodecs.")]
}

// sizedLZ4 is the codec.Step for a block after its decoded size.
func sizedLZ4(w *codec.Worker, dst, src []byte) ([]byte, error) {
	return codec.LZ4Block(w, dst, src[min(4, len(src)):])
}

// checkCRC is the codec.Step that tests and drops a checksum at the end.
func checkCRC(_ *codec.Worker, _, src []byte) ([]byte, error) {
	end := len(src) - 4
	if end < 0 || binary.LittleEndian.Uint32(src[end:]) != crc32.Checksum(src[:end], crc32.MakeTable(crc32.Castagnoli)) {
		return nil, errors.New("it fails its checksum")
	}
	return src[:end], nil
}

func newShard(e elements, shape []int, c configuration, depth int) (s *shard, err error) {
	s = &shard{chunkShape: slices.Concat(c.ChunkShape, e.inner), indexAtStart: c.IndexLocation == "start"}
	if !slices.EqualFunc(shape, c.ChunkShape, func(n, chunk int) bool { return chunk > 0 && n%chunk == 0 }) {
		return nil, fmt.Errorf("chunks of shape %s do not fill a shard of shape %s", grid.Format(c.ChunkShape), grid.Format(shape))
	}
	s.counts = array.Whole(shape).Chunks(c.ChunkShape).Shape
	s.chunks, err = newDecoder(e, c.ChunkShape, c.Codecs, depth+1)
	if err != nil {
		return nil, err
	}
	// The index has an offset and a size for each chunk, and then any checksums.
	s.index, err = newDecoder(elements{encoding: array.Encoding{Type: array.Type{Kind: array.Uint, Size: 8}}}, append(slices.Clone(s.counts), 2), c.IndexCodecs, deepestShard)
	if err == nil {
		s.indexSize = int64(16*grid.Size(s.counts) + 4*len(s.index.steps))
	}
	return s, err
}

func (d *decoder) largestBytes() int {
	if d.shard != nil {
		return d.shard.chunks.largestBytes()
	}
	return grid.Size(d.shape) * d.encoding.Size
}

// read fills a slab, whose start counts from the chunk's. Without a worker, a shard is read in parallel.
func (d *decoder) read(w *codec.Worker, stored *io.SectionReader, part array.Slab) error {
	part = part.Permuted(d.order)
	switch size := grid.Size(d.shape) * d.encoding.Size; {
	case d.shard != nil:
		return d.shard.read(w, stored, part)
	case len(d.steps) > 0:
		data, err := w.Read(stored, 0, stored.Size(), size, d.steps...)
		if err != nil {
			return err
		}
		return part.Decode(data, d.shape, d.encoding)
	case stored.Size() != int64(size):
		return fmt.Errorf("it has %d bytes, and should have %d: %w", stored.Size(), size, array.ErrCutOff)
	}
	return part.ReadContiguous(stored, 0, d.shape, d.encoding)
}

func (s *shard) read(w *codec.Worker, stored *io.SectionReader, part array.Slab) error {
	if err := array.CheckRoom("the shard's index", s.indexSize, stored.Size()); err != nil {
		return err
	}
	at, index := stored.Size()-s.indexSize, make([]float64, 2*grid.Size(s.counts))
	if s.indexAtStart {
		at = 0
	}
	whole := array.NewSlab(array.Wrap(index), array.Whole(append(slices.Clone(s.counts), 2)))
	if err := s.index.read(cmp.Or(w, new(codec.Worker)), io.NewSectionReader(stored, at, s.indexSize), whole); err != nil {
		return fmt.Errorf("its index: %w", err)
	}
	visit := func(w *codec.Worker, chunk []int, part array.Slab) error {
		flat := 0
		for i, count := range s.counts {
			flat = flat*count + chunk[i]
		}
		offset, size := index[2*flat], index[2*flat+1]
		if offset == math.MaxUint64 && size == math.MaxUint64 {
			return part.FillElements(s.chunks.fill, s.chunks.inner)
		}
		if offset+size > float64(stored.Size()) {
			return array.ErrCutOff
		}
		return s.chunks.read(w, io.NewSectionReader(stored, int64(offset), int64(size)), part)
	}
	if w == nil {
		return array.EachChunk(part, s.chunkShape, visit)
	}
	for k := range grid.Size(part.Chunks(s.chunkShape).Shape) {
		chunk, inner := part.Chunk(s.chunkShape, k)
		if err := visit(w, chunk, inner); err != nil {
			return err
		}
	}
	return nil
}
