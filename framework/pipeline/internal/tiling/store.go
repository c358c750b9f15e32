package tiling

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/identity"
)

// version is that of the plan, and so of the tiles beside it.
const (
	version  = 1
	planName = "plan.json"
)

// Plan is what all tiles of a problem share.
type Plan struct {
	Version int `json:"version"`
	Layout
	// Result is the shape of the whole result, and Bits the size of the stored floats.
	Result []int `json:"result"`
	Bits   int   `json:"bits"`
	// Set holds the assignments that give every tile the same weights and estimates.
	Set       []string           `json:"set"`
	Weights   []Weight           `json:"weights"`
	Estimates map[string]float64 `json:"estimates"`
	Warnings  []string           `json:"warnings"`
	// Inputs identifies every file that is read. The first plans of this version have none.
	Inputs []identity.File `json:"inputs,omitempty"`
}

// Weight is an automatic lambda.
type Weight struct {
	Regularizer int     `json:"regularizer"`
	Name        string  `json:"name"`
	Channel     string  `json:"channel"`
	Lambda      float64 `json:"lambda"`
	Criterion   string  `json:"criterion"`
	Reason      string  `json:"reason"`
}

// Outcome is how a tile's solve ended.
type Outcome struct {
	Status     string  `json:"status"`
	Solver     string  `json:"solver"`
	Iterations int     `json:"iterations"`
	Seconds    float64 `json:"seconds"`
	// Gap is negative if it is not known.
	Gap      float64  `json:"gap"`
	Warnings []string `json:"warnings"`
	// Peak is the largest magnitude in the core, and Seams has the tile's values at some points just past each of the core's upper faces.
	Peak  float64   `json:"peak"`
	Seams [][]Point `json:"seams"`
}

// Point is a value at a flat index of the whole result.
type Point struct {
	At    int     `json:"at"`
	Value float64 `json:"value"`
}

// seamPoints are enough to measure a seam's height to about 5%.
const seamPoints = 200

// Store is a folder with a plan and the finished tiles. A tile's file is a line of JSON with its Outcome, and then its core in little-endian floats.
type Store struct {
	Folder string
	Plan
}

// Open returns nil if the folder has no plan.
func Open(folder string) (*Store, error) {
	s := &Store{Folder: folder}
	text, err := os.ReadFile(filepath.Join(folder, planName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &s.Plan); s.Version > version {
		return nil, fmt.Errorf("the tiles in %s have version %d, which needs a newer recon", folder, s.Version)
	} else if err != nil || !s.isValid() {
		return nil, fmt.Errorf("%s is damaged; remove its folder to start again", filepath.Join(folder, planName))
	}
	return s, nil
}

func (p Plan) isValid() bool {
	return p.Version == version && (p.Bits == 32 || p.Bits == 64) && array.CheckShape(p.Data) == nil && array.CheckShape(p.Result) == nil && !slices.ContainsFunc(p.Cuts, func(c Cut) bool {
		return min(c.Axis, c.ResultAxis, c.Margin) < 0 || min(c.Factor, c.Extent, c.Count) < 1 || c.Axis >= len(p.Data) || c.ResultAxis >= len(p.Result) ||
			c.Length != p.Data[c.Axis] || c.Length*c.Factor != p.Result[c.ResultAxis] || max(c.Extent, c.Count) > c.Length || c.Extent*c.Count < c.Length
	})
}

// Create writes a plan.
func Create(folder string, p Plan) (*Store, error) {
	p.Version = version
	return &Store{folder, p}, atomicfile.WriteJSON(filepath.Join(folder, planName), p)
}

// Remove deletes the plan first, so that a removal that is cut short leaves none.
func (s *Store) Remove() {
	_ = os.Remove(filepath.Join(s.Folder, planName))
	_ = os.RemoveAll(s.Folder)
	_ = os.Remove(filepath.Dir(s.Folder)) // unless it holds tiles of other settings
}

// Discard deletes some tiles.
func (s *Store) Discard(tiles []int) {
	for _, tile := range tiles {
		_ = os.Remove(s.path(tile))
	}
}

func (s *Store) path(tile int) string { return filepath.Join(s.Folder, fmt.Sprintf("%d.tile", tile)) }

func (s *Store) encoding() array.Encoding {
	return array.Encoding{Type: array.Type{Kind: array.IEEE, Size: s.Bits / 8}}
}

// Put stores the core of a tile's result, whole or not at all.
func (s *Store) Put(tile int, o Outcome, x []float64) error {
	solved, core := s.place(tile, s.Result)
	if len(x) != grid.Size(solved.Shape) {
		return fmt.Errorf("tile %d has %d values, and not shape %s; the operators do not treat all tiles alike", tile, len(x), grid.Format(solved.Shape))
	}
	kept, from := make([]float64, grid.Size(core.Shape)), slices.Clone(core.Start)
	for axis := range from {
		from[axis] -= solved.Start[axis]
	}
	grid.Pull[float64](grid.Window(core.Shape, solved.Shape, from, grid.Zero)).Apply(kept, x)
	o.Peak, o.Seams = kernel.MaxAbs(kept), s.seams(solved, core, x)
	if math.IsInf(o.Gap, 0) || math.IsNaN(o.Gap) {
		o.Gap = -1
	}
	return atomicfile.Write(s.path(tile), func(w io.Writer) error {
		out := array.Output{Values: array.Wrap(kept)}
		return cmp.Or(json.NewEncoder(w).Encode(o), out.WriteFloats(w, s.encoding(), array.RowMajor(len(kept))))
	})
}

func (s *Store) seams(solved, core array.Box, x []float64) (seams [][]Point) {
	rng, point := random.New(0), make([]int, len(s.Result))
	for _, c := range s.Cuts {
		past := core.Start[c.ResultAxis] + core.Shape[c.ResultAxis]
		if c.Margin == 0 || past == s.Result[c.ResultAxis] {
			continue
		}
		points := make([]Point, seamPoints)
		for k := range points {
			for axis, n := range core.Shape {
				point[axis] = core.Start[axis] + rng.IntN(n)
			}
			point[c.ResultAxis] = past
			points[k] = Point{offset(point, array.Whole(s.Result)), x[offset(point, solved)]}
		}
		seams = append(seams, points)
	}
	return seams
}

// read returns a tile's outcome, and where its values begin.
func (s *Store) read(tile int) (o Outcome, start int64, err error) {
	file, err := os.Open(s.path(tile))
	if err != nil {
		return o, 0, err
	}
	defer func() { _ = file.Close() }()
	line, err := bufio.NewReader(file).ReadBytes('\n')
	info, statErr := file.Stat()
	_, core := s.place(tile, s.Result)
	if err = cmp.Or(err, statErr, json.Unmarshal(line, &o)); err == nil && info.Size() != int64(len(line)+grid.Size(core.Shape)*s.Bits/8) {
		err = fmt.Errorf("%s is cut short", s.path(tile))
	}
	return o, int64(len(line)), err
}

// Has reports whether a tile is stored and sound.
func (s *Store) Has(tile int) bool {
	_, _, err := s.read(tile)
	return err == nil
}

// Missing returns the tiles that are still to be solved.
func (s *Store) Missing() []int { return slices.DeleteFunc(grid.Ascending(s.Tiles()), s.Has) }

// ClaimJoin reports whether the caller is the first of a job to ask.
func (s *Store) ClaimJoin(job string) bool {
	return os.Mkdir(filepath.Join(s.Folder, "joining-"+url.QueryEscape(job)), 0o777) == nil
}
