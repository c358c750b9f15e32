package spec

import (
	"errors"
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
)

// Measurement is a [[measurement]] table: further data of the same unknown.
type Measurement struct {
	*Section
	Recording
}

var measurementSpec = framework.Spec{Name: "measurement", Help: "further data of the same unknown, written [[measurement]] for each", Params: []framework.Param{
	{Name: "input", Kind: framework.Values, Required: true, Complex: true, Help: "the file, or a table with the keys of [input]"},
	{Name: "stage", Kind: framework.Other, Help: "a stage that prepares it, or a list of them"},
	{Name: "operator", Kind: framework.Other, Help: "its operator, or a list of them; by default none"},
	{Name: "data", Kind: framework.Other, Help: `its data term, as in { type = "poisson" }; by default l2`},
	{Name: "weight", Kind: framework.Number, Default: 1.0, Range: &framework.Range{Max: math.MaxFloat64},
		Help: "the factor on that term; for l2, the first measurement's noise variance over this one's"},
}}

func (p *Pipeline) loadMeasurements(root document.Node) error {
	catalog := p.Catalog()
	for i, node := range root.Child("measurement").Items() {
		m := &Measurement{Recording: Recording{Key: fmt.Sprintf("measurement.%d.", i)}}
		if err := m.check(node, fmt.Sprint("measurement ", i)); err != nil {
			return err
		}
		if err := m.checkParts(node, catalog); err != nil {
			return err
		}
		p.Measurements = append(p.Measurements, m)
	}
	return nil
}

func (m *Measurement) check(node document.Node, title string) (err error) {
	input := node.Child("input")
	if !input.IsTable() {
		if m.Section, err = checkSection(node, title, measurementSpec.Params); err == nil {
			m.Input, m.InputSection = m.Args["input"].(*Source), &Section{Node: input, Title: title + ": input"}
			m.Input.IsInput = true
		}
		return err
	}
	if m.Section, err = checkSection(node, title, measurementSpec.Params, "input"); err == nil {
		err = m.checkInput(input, title+": input")
	}
	if err == nil && m.Input.Path == "" {
		return m.BlameParam("input", errors.New(`the table needs a path, as in input = { path = "file.npy" }`))
	} else if err == nil {
		m.Args["input"] = m.Input
	}
	return err
}

// Sections returns the table itself, and its parts.
func (m *Measurement) Sections() []*Section {
	return append([]*Section{m.Section}, m.Recording.Sections()[1:]...)
}

func (rs resolver) measurement(m *Measurement) map[string]any {
	table := rs.table(m.Node, measurementSpec.Params)
	if input := m.Node.Child("input"); input.IsTable() {
		table["input"] = rs.file(input, inputSpec().Params)
	}
	rs.addParts(table, &m.Recording)
	return table
}
