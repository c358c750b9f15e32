package spec

import (
	"path/filepath"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
)

// resolver copies a pipeline's tables with their defaults written out, and their paths relative to a folder.
type resolver struct {
	catalog []Part
	folder  string
}

// Choices are what a run decided for itself.
type Choices struct {
	// Lambdas are the automatic ones, by the regularizer's index: one, or one for each channel.
	Lambdas map[int][]float64
	// Types are those that all channels have chosen for a regularizer, and "" where they differ.
	Types     map[int]string
	Precision string
	// Iterations is where the clock or the user stopped the solve, or 0.
	Iterations int
}

// Resolved returns the pipeline that repeats a run exactly, for a file in the given folder.
func (p *Pipeline) Resolved(chosen Choices, folder string) map[string]any {
	rs := resolver{p.Catalog(), folder}
	root := map[string]any{
		"version": int64(formatVersion),
		"input":   rs.file(p.InputSection.Node, inputSpec().Params),
		"solver":  pinnedSolver(rs.table(p.Solver.Node, solverSpec().Params), chosen),
		"output":  p.resolvedOutput(rs),
	}
	rs.addParts(root, &p.Recording)
	for _, m := range p.Measurements {
		list, _ := root["measurement"].([]any)
		root["measurement"] = append(list, rs.measurement(m))
	}
	tables := map[*Component]map[string]any{nil: root}
	for _, c := range p.Components {
		list, _ := root["component"].([]any)
		tables[c] = rs.component(c)
		root["component"] = append(list, tables[c])
	}
	for i, r := range p.Regularizers {
		list, _ := tables[r.Component]["regularizer"].([]any)
		tables[r.Component]["regularizer"] = append(list, p.resolvedRegularizer(rs, i, chosen))
	}
	for _, key := range []string{"unknown", "plugin"} {
		if value := p.Doc.Root().Child(key).Value; value != nil {
			root[key] = value
		}
	}
	return root
}

// Catalog returns every part that the pipeline may name.
func (p *Pipeline) Catalog() []Part { return catalogOf(Registry(p.Options.Parts64)) }

// Declared returns the declaration of a part that the catalog has.
func Declared(catalog []Part, role, kind string) framework.Spec {
	return catalog[slices.IndexFunc(catalog, func(p Part) bool { return p.Role == role && p.Name == kind })].Spec
}

func (p *Pipeline) resolvedRegularizer(rs resolver, i int, chosen Choices) map[string]any {
	table := rs.part(p.Regularizers[i].Section, RoleRegularizer)
	if transform := p.Regularizers[i].Transform; transform != nil {
		table["transform"] = rs.parts(transform, RoleOperator)
	}
	kind, isChosen := chosen.Types[i]
	if isChosen && kind == "" { // the repeat chooses again
		return table
	} else if isChosen {
		table["type"] = kind
	}
	if lambdas := chosen.Lambdas[i]; len(lambdas) == 1 {
		table["lambda"] = lambdas[0]
	} else if lambdas != nil {
		list := make([]any, len(lambdas))
		for channel, lambda := range lambdas {
			list[channel] = lambda
		}
		table["lambda"] = list
	} else if table["lambda"] == "auto" { // the weight does not apply with these settings
		delete(table, "lambda")
	}
	return table
}

// pinnedSolver takes out what would depend on the machine's speed.
func pinnedSolver(table map[string]any, chosen Choices) map[string]any {
	table["precision"] = chosen.Precision
	delete(table, "time_limit")
	if chosen.Iterations > 0 {
		table["max_iterations"] = int64(chosen.Iterations)
	}
	return table
}

// resolvedOutput leaves out the reports, which describe this run and not its repeat.
func (p *Pipeline) resolvedOutput(rs resolver) map[string]any {
	table := rs.table(p.Output.Node, outputSpec.Params)
	for _, param := range ReportParams {
		delete(table, param.Name)
	}
	for _, key := range p.FileKeys() {
		if path := p.OutputFile(key); path != "" {
			table[key] = RelativeTo(rs.folder, path)
		}
	}
	return table
}

func (rs resolver) parts(sections []*Section, role string) (list []any) {
	for _, s := range sections {
		list = append(list, rs.part(s, role))
	}
	return list
}

func (rs resolver) part(s *Section, role string) map[string]any {
	table := rs.table(s.Node, Declared(rs.catalog, role, s.Kind).Params)
	table["type"] = s.Kind
	for name, chains := range s.Members {
		list := make([]any, len(chains))
		for i, chain := range chains {
			if list[i] = append([]any{}, rs.parts(chain, RoleOperator)...); len(chain) == 1 {
				list[i] = rs.part(chain[0], RoleOperator)
			}
		}
		table[name] = list
	}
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
	table["path"] = RelativeTo(rs.folder, node.Child("path").FilePath())
	return table
}

func (rs resolver) value(node document.Node, param framework.Param) any {
	isArray := slices.Contains([]framework.Kind{framework.Values, framework.Matrix, framework.Lists, framework.Sources}, param.Kind)
	isArray = isArray || param.AlongData
	switch whole, isWhole := param.Default.(int); {
	case node.Value != nil && isArray:
		return rs.source(node, param.Choices)
	case takesScalar(param) && node.IsTable() && node.Child("path").Value != nil:
		return rs.file(node, scalarParams)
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
		path := RelativeTo(rs.folder, node.FilePath())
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

// Absolute returns a path from the root, or as it is if the working directory is unknown.
func Absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// RelativeTo returns a path as a file in the folder would name it, so that both can move together.
func RelativeTo(folder, path string) string {
	relative, err := filepath.Rel(Absolute(folder), Absolute(path))
	if err != nil { // on another drive
		relative = Absolute(path)
	}
	return filepath.ToSlash(relative)
}
