package pipeline

import (
	"path/filepath"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/document"
)

// resolver copies a pipeline's tables with their defaults written out, and their paths relative to a folder.
type resolver struct {
	catalog []Part
	folder  string
}

// resolved returns the pipeline that repeats a run exactly, for a file in the given folder.
func (b *builder[T]) resolved(s *setup[T], r *Result, folder string) map[string]any {
	rs := resolver{b.catalog(), folder}
	root := map[string]any{
		"version": int64(formatVersion),
		"input":   rs.file(b.inputSection.node, inputSpec().Params),
		"data":    rs.part(b.data, roleData),
		"solver":  pinnedSolver(rs.table(b.solver.node, solverSpec().Params), r),
		"output":  b.resolvedOutput(rs),
	}
	if b.operators != nil {
		root["operator"] = rs.operators(b.operators)
	}
	for i := range b.regularizers {
		list, _ := root["regularizer"].([]any)
		root["regularizer"] = append(list, b.resolvedRegularizer(rs, s, i))
	}
	for _, key := range []string{"unknown", "plugin"} {
		if value := b.doc.Root().Child(key).Value; value != nil {
			root[key] = value
		}
	}
	return root
}

func (p *Pipeline) catalog() []Part { return catalogOf(registry(p.options.Parts64)) }

func specOf(catalog []Part, role, kind string) framework.Spec {
	return catalog[slices.IndexFunc(catalog, func(p Part) bool { return p.Role == role && p.Name == kind })].Spec
}

func (b *builder[T]) resolvedRegularizer(rs resolver, s *setup[T], i int) map[string]any {
	table := rs.part(b.regularizers[i].section, roleRegularizer)
	if transform := b.regularizers[i].transform; transform != nil {
		table["transform"] = rs.operators(transform)
	}
	if slices.Contains(s.auto, i) {
		table["lambda"] = s.Regularizers[i].Lambda
	} else if table["lambda"] == "auto" { // the weight does not apply with these settings
		delete(table, "lambda")
	}
	return table
}

// pinnedSolver takes out what would depend on the machine's speed.
func pinnedSolver(table map[string]any, r *Result) map[string]any {
	table["precision"] = r.Precision
	delete(table, "time_limit")
	if r.Status == solvers.TimeLimit || r.Status == solvers.Interrupted {
		table["max_iterations"] = int64(max(1, r.Iteration))
	}
	return table
}

// resolvedOutput leaves out the reports, which describe this run and not its repeat.
func (b *builder[T]) resolvedOutput(rs resolver) map[string]any {
	table := rs.table(b.output.node, outputSpec.Params)
	for _, param := range reportParams {
		delete(table, param.Name)
	}
	for _, key := range b.fileKeys() {
		if path := b.outputFile(key); path != "" {
			table[key] = relativeTo(rs.folder, path)
		}
	}
	return table
}

func (rs resolver) operators(sections []*section) (list []any) {
	for _, s := range sections {
		list = append(list, rs.part(s, roleOperator))
	}
	return list
}

func (rs resolver) part(s *section, role string) map[string]any {
	table := rs.table(s.node, specOf(rs.catalog, role, s.kind).Params)
	table["type"] = s.kind
	return table
}

func (rs resolver) table(node document.Node, params []framework.Param) map[string]any {
	table := map[string]any{}
	for _, param := range params {
		if value := rs.value(node.Child(param.Name), param); value != nil {
			table[param.Name] = value
		}
	}
	return table
}

func (rs resolver) file(node document.Node, params []framework.Param) map[string]any {
	table := rs.table(node, params)
	table["path"] = relativeTo(rs.folder, node.Child("path").FilePath())
	return table
}

func (rs resolver) value(node document.Node, param framework.Param) any {
	isArray := slices.Contains([]framework.Kind{framework.Values, framework.Matrix, framework.Lists, framework.Sources}, param.Kind)
	switch whole, isWhole := param.Default.(int); {
	case node.Value != nil && isArray:
		return rs.source(node, param.Choices)
	case node.Value != nil:
		return node.Value
	case isArray && param.Kind != framework.Sources: // written out, it would reach the part as an array
		return nil
	case isWhole:
		return int64(whole)
	}
	return param.Default
}

func (rs resolver) source(node document.Node, words []string) any {
	switch v := node.Value.(type) {
	case string:
		if slices.Contains(words, v) {
			return v
		}
		path := relativeTo(rs.folder, node.FilePath())
		if slices.Contains(words, path) {
			return "./" + path
		}
		return path
	case map[string]any:
		return rs.file(node, fileParams())
	case []any:
		list := make([]any, len(v))
		for i, item := range node.Items() {
			list[i] = rs.source(item, words)
		}
		return list
	}
	return node.Value
}

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// relativeTo returns a path as a file in the folder would name it, so that both can move together.
func relativeTo(folder, path string) string {
	relative, err := filepath.Rel(absolute(folder), absolute(path))
	if err != nil { // on another drive
		relative = absolute(path)
	}
	return filepath.ToSlash(relative)
}
