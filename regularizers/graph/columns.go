package graph

import (
	"slices"
	"strings"

	"github.com/recon/recon/framework"
)

// The names that Gephi, NetworkX, igraph and people give an edge's two vertices and its weight.
var columnNames = [3][]string{
	{"i", "source", "src", "from", "u", "start", "node1", "vertex1", "v1", "row"},
	{"j", "target", "dst", "to", "v", "end", "node2", "vertex2", "v2", "col", "column"},
	{"weight", "weights", "w", "value", "strength"},
}

// byHeader returns a table's columns i, j and any weight, in that order. It leaves out the others.
func byHeader[T framework.Float](table framework.Source[T], warn func(string, ...any)) framework.Array[T] {
	list, width := table.Array, len(table.Columns)
	if width == 0 {
		return list
	}
	var picked []int
	for _, names := range columnNames {
		picked = append(picked, slices.IndexFunc(table.Columns, func(name string) bool {
			return slices.Contains(names, strings.NewReplacer("_", "", " ", "").Replace(strings.ToLower(name)))
		}))
	}
	if picked[0] < 0 || picked[1] < 0 {
		if others := slices.DeleteFunc([]int{0, 1, 2}, func(k int) bool { return k == picked[2] }); width == 3 && picked[2] >= 0 {
			picked[0], picked[1] = others[0], others[1]
		} else {
			if width == 3 {
				warn("the columns %s are taken for two vertices and a weight; name them source, target and weight", strings.Join(table.Columns, ", "))
			}
			return list
		}
	}
	if picked[2] < 0 {
		if picked = picked[:2]; width > 2 {
			warn("none of the columns %s is called weight, so every edge has a weight of 1", strings.Join(table.Columns, ", "))
		}
	}
	edges := framework.Array[T]{Shape: framework.Shape{list.Shape[0], len(picked)}}
	for row := range slices.Chunk(list.Data, width) {
		for _, k := range picked {
			edges.Data = append(edges.Data, row[k])
		}
	}
	return edges
}
