package spec

import (
	"slices"
	"strings"

	"github.com/recon/recon/framework"
)

// ReportParams are the keys of [output] that describe a run.
var ReportParams = []framework.Param{
	{Name: "figure", Kind: framework.Text, Help: "a .png file that shows the result with its axes and colour bar"},
	{Name: "report", Kind: framework.Text, Help: "an .html page that shows the data, the result, the residual and the convergence"},
	{Name: "record", Kind: framework.Text, Help: `a .json file with the resolved pipeline, hashes, versions and figures, which "recon run" repeats`},
}

// The keys of [output] for arrays of the result's shape.
const (
	StandardKey = "standard"
	SpreadKey   = "spread"
)

var companionParams = []framework.Param{
	{Name: StandardKey, Kind: framework.Text, Help: "a file for the image that the field's standard method makes of the same data, such as filtered back-projection"},
	{Name: SpreadKey, Kind: framework.Text, Help: "a file for each entry's standard deviation over repeats of the measurement, which leaves out the prior's bias"},
}

// StandardFile returns where the standard image is written, or "".
func (p *Pipeline) StandardFile() string { return p.companionFile(StandardKey) }

// SpreadFile returns where the spread is written, or "".
func (p *Pipeline) SpreadFile() string { return p.companionFile(SpreadKey) }

// companionFile is "" too if a part declares an output of that name, which it keeps.
func (p *Pipeline) companionFile(key string) string {
	if p.isDeclaredByPart(key) {
		return ""
	}
	return p.OutputFile(key)
}

func (p *Pipeline) isDeclaredByPart(key string) bool {
	return slices.ContainsFunc(p.outputParams()[len(outputSpec.Params):], func(o framework.Param) bool { return o.Name == key })
}

// OutputFile returns the file that a key of [output] names, or "".
func (p *Pipeline) OutputFile(key string) string {
	if name, isComponent := strings.CutPrefix(key, ComponentsKey+"."); isComponent {
		return strings.ReplaceAll(p.companionFile(ComponentsKey), nameMark, name)
	}
	if !p.Output.Args.Has(key) {
		return ""
	}
	return p.Output.Node.Child(key).FilePath()
}

// FileKeys returns the keys of [output] that name the files of the result, its companions and the parts' further
// outputs.
func (p *Pipeline) FileKeys() []string {
	keys := []string{"path", StandardKey, SpreadKey, ComponentsKey}
	for _, s := range p.PartSections() {
		for _, o := range s.Part.Outputs {
			keys = append(keys, o.Name)
		}
	}
	return keys
}

// OutputPath returns where the result is written, or "".
func (p *Pipeline) OutputPath() string { return p.OutputFile("path") }

// PartSections returns the operators and regularizers, which may declare outputs.
func (p *Pipeline) PartSections() []*Section {
	sections := slices.Clone(p.Operators)
	for _, r := range p.Regularizers {
		sections = append(sections, r.Section)
	}
	return sections
}

// outputParams returns the keys of [output]: its own, and those that the parts add.
func (p *Pipeline) outputParams() []framework.Param {
	params := slices.Clone(outputSpec.Params)
	for _, s := range p.PartSections() {
		for _, o := range s.Part.Outputs {
			params = append(params, framework.Param{Name: o.Name, Kind: framework.Text, Help: o.Help})
		}
	}
	return params
}

// OutputKeys returns those of [output] that name a file to write, path first.
func (p *Pipeline) OutputKeys() []string {
	if p.OutputPath() == "" {
		return p.FurtherOutputs()
	}
	return append([]string{"path"}, p.FurtherOutputs()...)
}

// FurtherOutputs returns the keys of [output], other than path, that name a file to write.
func (p *Pipeline) FurtherOutputs() (keys []string) {
	for _, param := range slices.Concat(ReportParams, companionParams, p.outputParams()[len(outputSpec.Params):]) {
		if param.Kind == framework.Text && param.Choices == nil && p.Output.Args.Has(param.Name) && !slices.Contains(keys, param.Name) {
			keys = append(keys, param.Name)
		}
	}
	for _, c := range p.Components {
		if p.OutputFile(c.OutputKey()) != "" {
			keys = append(keys, c.OutputKey())
		}
	}
	return keys
}
