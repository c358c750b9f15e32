package spec

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
)

// Measurement is a [[measurement]] table: further data of the same unknown.
type Measurement struct {
	*Section
	Operators []*Section
	Data      *Section
}

var measurementSpec = framework.Spec{Name: "measurement", Help: "further data of the same unknown, written [[measurement]] for each", Params: []framework.Param{
	{Name: "input", Kind: framework.Values, Required: true, Help: "the file, or a table with its path and how to read it"},
	{Name: "operator", Kind: framework.Other, Help: "its operator, or a list of them; by default none"},
	{Name: "data", Kind: framework.Other, Help: `its data term, as in { type = "poisson" }; by default l2`},
	{Name: "weight", Kind: framework.Number, Default: 1.0, Range: &framework.Range{Max: math.MaxFloat64},
		Help: "the factor on that term; for l2, the first measurement's noise variance over this one's"},
}}

func (p *Pipeline) loadMeasurements(root document.Node) (err error) {
	catalog := p.Catalog()
	for i, node := range root.Child("measurement").Items() {
		m := &Measurement{}
		if m.Section, err = checkSection(node, fmt.Sprint("measurement ", i), measurementSpec.Params); err != nil {
			return err
		}
		if m.Operators, err = checkParts(node.Child("operator"), RoleOperator, catalog); err != nil {
			return err
		}
		if m.Data, err = checkPart(node.Child("data"), RoleData, catalog); err != nil {
			return err
		}
		p.Measurements = append(p.Measurements, m)
	}
	return nil
}

// Sections returns the table itself, and its parts.
func (m *Measurement) Sections() []*Section {
	return slices.Concat([]*Section{m.Section, m.Data}, m.Operators)
}

func (rs resolver) measurement(m *Measurement) map[string]any {
	table := rs.table(m.Node, measurementSpec.Params)
	table["data"] = rs.part(m.Data, RoleData)
	if m.Operators != nil {
		table["operator"] = rs.operators(m.Operators)
	}
	return table
}
