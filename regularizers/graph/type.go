package graph

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// Type lets pipelines name New as "graph".
func Type[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "graph", Help: "the convex graph penalty, for nonzero entries that form a few connected patches", Params: []framework.Param{
			{Name: "edges", Kind: framework.Sources, Default: "grid", Choices: []string{"grid"},
				Help: "the grid's neighbours, rows of i, j[, weight] counted from 0 or a table with such a header, or a sparse adjacency matrix"},
			{Name: "alpha", Kind: framework.Number, Range: &framework.Range{Max: math.MaxFloat64}, Unit: "units of x",
				Help: "the bound on σ's total variation; less gives larger patches; by default from the l1 solution"},
			{Name: "axes", Kind: framework.Ints, Help: "the axes with edges, which are repeated along the others; by default those of space for a grid, and otherwise all"},
		}, Outputs: []framework.Output{{Name: "latent", Help: "σ, which is constant on each patch found and zero between them"}}},
		New: func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
			opt := Options{Axes: args.Ints("axes")}
			if alpha := args.Number("alpha"); args.Has("alpha") {
				opt.Alpha = &alpha
			}
			switch sources := args.Sources("edges"); {
			case len(sources) != 1:
				err = framework.BadParam("edges", "its rows must all be i, j or all be i, j, weight")
			case sources[0].Word == "":
				opt.Edges, err = ownEdges(args, sources[0], in)
				opt.Axes = nil
			}
			if err != nil {
				return r, err
			}
			return New[T](in, 1, opt)
		},
	}
}

// mostRepeated edges take about a gigabyte.
const mostRepeated = 1 << 24

// ownEdges numbers the vertices over the given axes, and repeats the edges at each index of the others.
func ownEdges[T framework.Float](args framework.Args[T], source framework.Source[T], in framework.Space) (edges []Edge, err error) {
	whole, axes := in.Real().Shape, grid.Ascending(len(in.Shape))
	if args.Has("axes") {
		if axes, err = in.Axes(args.Ints("axes")); err != nil {
			return nil, &framework.ParamError{Name: "axes", Err: err}
		}
	}
	own, others := arrays.Ones(len(in.Shape)), slices.Clone(in.Shape)
	for _, axis := range axes {
		own[axis], others[axis] = in.Shape[axis], 1
	}
	if source.Sparse != nil {
		edges, err = adjacencyEdges(source.Sparse, own.Size())
	} else {
		edges, err = listedEdges(byHeader(source, args.Warn))
	}
	highest := 0
	for _, e := range edges {
		if highest = max(highest, e.I, e.J); args.Has("axes") && (min(e.I, e.J) < 0 || highest >= own.Size()) {
			return nil, framework.BadParam("edges", "one joins %d and %d, but the axes %v have the vertices 0 to %d", e.I, e.J, axes, own.Size()-1)
		}
	}
	if err != nil || !args.Has("axes") {
		if long := arrays.Squeeze(whole, 1); err == nil && len(long) > 1 && highest < whole.Size()/slices.Min(long) {
			args.Warn("the edges number the entries of the whole array of shape %v, and reach only entry %d of its %d; if they join the indices of one axis, say which, as in axes = [0]",
				whole, highest, whole.Size())
		}
		return edges, err
	}
	if count := float64(len(edges)) * float64(others.Size()); count > mostRepeated {
		return nil, framework.BadParam("edges", "repeated along the other axes they are %.3g, and the limit is %d; solve fewer frames at a time", count, mostRepeated)
	}
	repeated := make([]Edge, 0, len(edges)*others.Size())
	for _, e := range edges {
		i, j := grid.Offset(e.I, own, in.Shape), grid.Offset(e.J, own, in.Shape)
		for k := range others.Size() {
			start := grid.Offset(k, others, in.Shape)
			repeated = append(repeated, Edge{start + i, start + j, e.Weight})
		}
	}
	return repeated, nil
}

func listedEdges[T framework.Float](list framework.Array[T]) ([]Edge, error) {
	width := list.Shape[len(list.Shape)-1]
	if len(list.Shape) > 2 || width != 2 && width != 3 {
		return nil, framework.BadParam("edges", "it has shape %v, but needs a row i, j or i, j, weight for each edge", list.Shape)
	}
	// Past 2²⁴, float32 may have rounded an index.
	largest := float64(math.MaxInt32)
	if _, single := any(T(0)).(float32); single {
		largest = 1<<24 - 1
	}
	if found := arrays.Find(list, func(i int, v float64) bool { return i%width < 2 && (v != math.Trunc(v) || math.Abs(v) > largest) }); found != "" {
		return nil, framework.BadParam("edges", "found %s; vertices are whole numbers, and from 2²⁴ on need precision = \"float64\"", found)
	}
	edges := make([]Edge, len(list.Data)/width)
	for k := range edges {
		row := list.Data[k*width:]
		if edges[k] = (Edge{int(row[0]), int(row[1]), 1}); width == 3 {
			edges[k].Weight = float64(row[2])
		}
	}
	return edges, nil
}

// adjacencyEdges takes each pair once, whether the matrix holds it on one side of the diagonal or both.
func adjacencyEdges[T framework.Float](a *framework.Sparse[T], vertices int) ([]Edge, error) {
	if a.Rows != vertices || a.Cols != vertices {
		return nil, framework.BadParam("edges", "the adjacency matrix has shape (%d, %d), but there are %d vertices; if it joins the indices of one axis, give axes", a.Rows, a.Cols, vertices)
	}
	edges, seen := []Edge{}, map[[2]int]T{}
	for i := range a.Rows {
		for k := a.RowStart[i]; k < a.RowStart[i+1]; k++ {
			j, weight := int(a.Col[k]), a.Value[k]
			if mirror, ok := seen[[2]int{j, i}]; ok && mirror != weight {
				return nil, framework.BadParam("edges", "entry (%d, %d) is %v and entry (%[2]d, %[1]d) is %[4]v, but an edge has one weight", i, j, weight, mirror)
			} else if !ok && i != j && weight != 0 {
				edges, seen[[2]int{i, j}] = append(edges, Edge{i, j, float64(weight)}), weight
			}
		}
	}
	return edges, nil
}
