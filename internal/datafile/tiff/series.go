package tiff

import (
	"fmt"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// series is pages that make one array.
type series struct {
	frame
	directories []directory // in the array's order, channel fastest; one may stand for the whole stack
	outer       []int       // sizes of the axes before rows and columns
	names       string      // a letter for each of them, if known
	channels    int         // pages that go side by side on the last axis
	shape       []int       // replaces the shape, when tifffile recorded one
	scale       scale
	described   []array.Axis // of that shape, if its description has them
	dyes        []string     // the channels' names
	pageOrder   []int        // the file's page for each of the array's; nil if they are in order
	convention  string       // whose description gave the axes
	world       *array.World // of those described
	constants   map[string]any
	planes      []omePlane
}

// scale is the size of a pixel, as far as a description states it.
type scale struct {
	x, y, z, seconds float64
	unit             string
	yUnit, zUnit     string // where they differ from that of x
}

func stackOf(directories []directory) *series {
	s := &series{frame: readFrame(directories[0]), directories: directories, channels: 1}
	if len(directories) > 1 {
		s.outer = []int{len(directories)}
	}
	return s
}

// findSeries groups the pages as the file's description says, or else by their kind.
func findSeries(directories []directory, info *array.Info) ([]*series, error) {
	if description := directories[0].text(tagDescription); isOME(description) {
		all, err := omeSeries(description, directories)
		if err == nil {
			return all, nil
		}
		info.Warn("the OME axes are not used, because %v; the pages are read in the file's order", err)
	}
	var all []*series
	for _, group := range groupPages(directories) {
		s := stackOf(group)
		description := group[0].text(tagDescription)
		if err := s.applyImageJ(description, info); err != nil {
			return nil, err
		}
		s.applyShaped(description)
		all = append(all, s)
	}
	return all, nil
}

// groupPages leaves out thumbnails, pyramid levels and transparency masks, unless there is nothing else.
func groupPages(directories []directory) (groups [][]directory) {
	const reducedOrMask = 1 | 4
	main := slices.DeleteFunc(slices.Clone(directories), func(d directory) bool { return d.number(tagSubfileType, 0)&reducedOrMask != 0 })
	if len(main) == 0 {
		main = directories
	}
	groupOf := map[frame]int{}
	for _, d := range main {
		kind := readFrame(d)
		if _, known := groupOf[kind]; !known {
			groupOf[kind], groups = len(groups), append(groups, nil)
		}
		groups[groupOf[kind]] = append(groups[groupOf[kind]], d)
	}
	return groups
}

// mostChannels is how many pages can be the channels of a single picture. tifffile
// calls the pages of any three-dimensional array channels, unless it is told otherwise.
const mostChannels = 4

// setHyperstack takes pages that are ordered by time, then depth, then channel.
func (s *series) setHyperstack(times, depths, channels int) {
	s.outer, s.names, s.channels = nil, "", 1
	if s.samples == 1 && (times*depths > 1 || channels <= mostChannels) {
		s.channels, channels = channels, 1
	}
	for i, size := range []int{times, depths, channels} {
		if size > 1 {
			s.outer, s.names = append(s.outer, size), s.names+"TZC"[i:i+1]
		}
	}
}

func (s *series) pageCount() int { return grid.Size(s.outer) * s.channels }

// shapeWith returns the shape for a given number of values from each pixel of a page.
func (s *series) shapeWith(perPixel int) []int {
	shape := append(slices.Clone(s.outer), s.height, s.width)
	if last := perPixel * s.channels; last > 1 {
		return append(shape, last)
	}
	if s.shape != nil {
		return s.shape
	}
	return shape
}

// readPages checks every page against the size of the file.
func (s *series) readPages(fileSize int64) (pages []*page, err error) {
	var least int64
	for i, d := range s.directories {
		p, err := readPage(d)
		if err == nil && p.frame != s.frame {
			err = fmt.Errorf("its size or type differs from the first page's: %w", array.ErrCutOff)
		}
		if err != nil {
			return nil, fmt.Errorf("page %d: %w", i+1, err)
		}
		// Pages that share their bytes could otherwise claim any amount of memory.
		pages, least = append(pages, p), least+p.leastStored()
		if err := array.CheckRoom("the stack", least, fileSize); err != nil {
			return nil, err
		}
	}
	if len(pages) < s.pageCount() {
		pages, err = repeatPage(pages[0], s.pageCount(), fileSize)
	}
	if err == nil && len(s.pageOrder) == len(pages) {
		pages = grid.Permute(pages, s.pageOrder)
	}
	return pages, err
}

// repeatPage spells out a stack that has one directory and its planes back to
// back, which is how ImageJ stores more than 4 GB.
func repeatPage(first *page, n int, fileSize int64) ([]*page, error) {
	if first.compressed() || len(first.offsets) > 1 || first.absent(0) || n > maxPages {
		return nil, fmt.Errorf("the description names %d pages, and there is one: %w", n, array.ErrCutOff)
	}
	size := first.chunkBytes(0)
	if err := array.CheckRoom(fmt.Sprintf("a stack of %d pages", n), int64(n)*size, fileSize-first.offsets[0]); err != nil {
		return nil, err
	}
	pages := make([]*page, n)
	for i := range pages {
		p := *first
		p.offsets = []int64{first.offsets[0] + int64(i)*size}
		pages[i] = &p
	}
	return pages, nil
}
