package divide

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
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/identity"
)

// version is that of the plan, and so of the pieces beside it.
const version = 2

// Plan is what all pieces of a problem share.
type Plan struct {
	Version int `json:"version"`
	Layout
	// Result is the shape of the whole result, and Bits the size of the stored floats.
	Result []int `json:"result"`
	Bits   int   `json:"bits"`
	// Known has the weights and the other settings that were found from the data.
	Known    estimates.Set `json:"known"`
	Weights  []Weight      `json:"weights"`
	Warnings []string      `json:"warnings"`
	// Tiles are for the files that Inputs identifies, if it is not nil. Frames are for the problem with these Labels and
	// Traits.
	Inputs []identity.File   `json:"inputs,omitempty"`
	Labels map[string]string `json:"labels,omitempty"`
	Traits []record.Number   `json:"traits,omitempty"`
	// Set is version 1's form of Known, as in "operator.0.sigma=2".
	Set []string `json:"set,omitempty"`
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

// SetWeights stores them without their curves.
func (p *Plan) SetWeights(weights []solvers.Weight) {
	p.Weights = nil
	for _, w := range weights {
		p.Weights = append(p.Weights, Weight{w.Regularizer, w.Name, w.Channel, w.Lambda, w.Criterion, w.Reason})
	}
}

// ChosenWeights returns what SetWeights has stored.
func (p *Plan) ChosenWeights() (weights []solvers.Weight) {
	for _, w := range p.Weights {
		weights = append(weights, solvers.Weight{
			Regularizer: w.Regularizer, Name: w.Name, Channel: w.Channel, Lambda: w.Lambda, Criterion: w.Criterion, Reason: w.Reason,
		})
	}
	return weights
}

// Point is a value at a flat index of the whole result.
type Point struct {
	At    int     `json:"at"`
	Value float64 `json:"value"`
}

// seamPoints are enough to measure a seam's height to about 5%.
const seamPoints = 200

// Journal is a plan, and a folder with the finished pieces. A piece's file is a line of JSON with its Outcome, and
// then its core in little-endian floats.
type Journal struct {
	PlanPath, Folder string
	Plan
}

// Open returns nil if there is no plan.
func Open(planPath, folder string) (*Journal, error) {
	s := &Journal{PlanPath: planPath, Folder: folder, Plan: Plan{Known: estimates.Set{}}}
	text, err := os.ReadFile(planPath)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if err = json.Unmarshal(text, &s.Plan); s.Version > version {
		return nil, fmt.Errorf("%s has version %d, which needs a newer recon", planPath, s.Version)
	}
	for _, assignment := range s.Set {
		key, value, _ := strings.Cut(assignment, "=")
		err = cmp.Or(err, json.Unmarshal(fmt.Appendf(nil, "{%q:[%s]}", key, strings.Trim(value, "[]")), &s.Known))
	}
	if delete(s.Known, "solver.time_limit"); err != nil || !s.isValid() {
		return nil, fmt.Errorf("%s is damaged; remove it to start again", planPath)
	}
	return s, nil
}

func (p Plan) isValid() bool {
	empty := p.Known.Where(func(_ string, values []estimates.Value) bool { return len(values) == 0 })
	sound := p.Version > 0 && (p.Bits == 32 || p.Bits == 64) && len(empty) == 0
	return sound && array.CheckStoredShape(p.Data) == nil && array.CheckStoredShape(p.Result) == nil && !slices.ContainsFunc(p.Cuts, func(c Cut) bool {
		return min(c.Axis, c.ResultAxis, c.Margin) < 0 || min(c.Factor, c.Extent, c.Count) < 1 || c.Axis >= len(p.Data) || c.ResultAxis >= len(p.Result) ||
			c.Length != p.Data[c.Axis] || c.Length*c.Factor != p.Result[c.ResultAxis] || max(c.Extent, c.Count) > c.Length || c.Extent*c.Count < c.Length
	})
}

// Save writes the plan.
func (s *Journal) Save() error {
	s.Version = version
	return atomicfile.WriteJSON(s.PlanPath, s.Plan)
}

// Remove deletes the plan first, so that a removal that is cut short leaves none. The folder stays if it holds
// anything else.
func (s *Journal) Remove() {
	_ = os.Remove(s.PlanPath)
	for tile := range s.Tiles() {
		_, _ = os.Remove(s.path(tile)), os.Remove(s.CheckpointPath(tile))
	}
	_ = os.Remove(s.Folder)
}

// CheckpointPath is where the solver may keep its state of a piece that is not finished.
func (s *Journal) CheckpointPath(tile int) string { return filepath.Join(s.Folder, fmt.Sprint(tile)) }

// Discard deletes some tiles.
func (s *Journal) Discard(tiles []int) {
	for _, tile := range tiles {
		_ = os.Remove(s.path(tile))
	}
}

func (s *Journal) path(tile int) string { return filepath.Join(s.Folder, fmt.Sprintf("%d.tile", tile)) }

func (s *Journal) encoding() array.Encoding {
	return array.Encoding{Type: array.Type{Kind: array.IEEE, Size: s.Bits / 8}}
}

// Put stores the core of a tile's result, whole or not at all.
func (s *Journal) Put(tile int, o Outcome, x []float64) error {
	solved, core := s.Place(tile, s.Result)
	if len(x) != grid.Size(solved.Shape) {
		return fmt.Errorf("tile %d has %d values, and not shape %s; the operators do not treat all tiles alike", tile, len(x), grid.Format(solved.Shape))
	}
	inner := array.Box{Start: grid.Unravel(offset(core.Start, solved), solved.Shape), Shape: core.Shape}
	kept := Take(Select(framework.Space{Shape: solved.Shape}, inner), x)
	o.Peak, o.Seams = kernel.MaxAbs(kept), s.seams(solved, core, x)
	return atomicfile.Write(s.path(tile), func(w io.Writer) error {
		out := array.Output{Values: array.Wrap(kept)}
		return cmp.Or(json.NewEncoder(w).Encode(o), out.WriteFloats(w, s.encoding(), array.RowMajor(len(kept))))
	})
}

func (s *Journal) seams(solved, core array.Box, x []float64) (seams [][]Point) {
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
func (s *Journal) read(tile int) (o Outcome, start int64, err error) {
	file, err := os.Open(s.path(tile))
	if err != nil {
		return o, 0, err
	}
	defer func() { _ = file.Close() }()
	line, err := bufio.NewReader(file).ReadBytes('\n')
	info, statErr := file.Stat()
	_, core := s.Place(tile, s.Result)
	if err = cmp.Or(err, statErr, json.Unmarshal(line, &o)); err == nil && info.Size() != int64(len(line)+grid.Size(core.Shape)*s.Bits/8) {
		err = fmt.Errorf("%s is cut short", s.path(tile))
	}
	if !(o.Gap >= 0) { // as version 1 has it
		o.Gap = record.Number(math.Inf(1))
	}
	return o, int64(len(line)), err
}

// Get returns a piece's outcome and its core, or an error if it is not stored whole.
func (s *Journal) Get(tile int) (Outcome, []float64, error) {
	o, start, err := s.read(tile)
	if err != nil {
		return o, nil, err
	}
	stored, err := os.ReadFile(s.path(tile))
	return o, Decode[float64](s.Bits, stored[min(int(start), len(stored)):]), err
}

// Decode returns the values of little-endian floats of so many bits.
func Decode[T framework.Float](bits int, stored []byte) []T {
	values, encoding := make([]T, len(stored)*8/bits), array.Encoding{Type: array.Type{Kind: array.IEEE, Size: bits / 8}}
	_ = array.Wrap(values).Decode(0, 1, stored, encoding) // callers ask for as many bits or more
	return values
}

// Missing returns the pieces that are still to be solved.
func (s *Journal) Missing() []int {
	return slices.DeleteFunc(grid.Ascending(s.Tiles()), func(tile int) bool { _, _, err := s.read(tile); return err == nil && s.Version > 0 })
}

// ClaimJoin reports whether the caller is the first of a job to ask.
func (s *Journal) ClaimJoin(job string) bool {
	return os.Mkdir(filepath.Join(s.Folder, "joining-"+url.QueryEscape(job)), 0o777) == nil
}

// IsClaimed reports whether some job has begun to join the tiles, or has removed them.
func (s *Journal) IsClaimed() bool {
	entries, err := os.ReadDir(s.Folder)
	_, noPlan := os.Stat(s.PlanPath)
	return err != nil || noPlan != nil || slices.ContainsFunc(entries, func(e os.DirEntry) bool { return strings.HasPrefix(e.Name(), "joining-") })
}
