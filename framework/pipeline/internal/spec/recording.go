package spec

import (
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
)

// Recording is measured data, with the parts that prepare, predict and fit them.
type Recording struct {
	// Key stands before the names of its tables, as in "measurement.0.". It is empty for the first recording.
	Key string
	// Input is the array that InputSection names.
	Input             *Source
	InputSection      *Section
	Stages, Operators []*Section
	Data              *Section
}

func (r *Recording) checkInput(table document.Node, title string) (err error) {
	if r.InputSection, err = checkSection(table, title, inputSpec().Params); err != nil {
		return err
	}
	if r.Input, err = fileSource(r.InputSection); err == nil {
		r.Input.IsInput, r.Input.Options.Complex = true, true
		r.Input.IgnoresMissing = r.InputSection.Args.Bool("ignore_missing")
	}
	return err
}

func (r *Recording) checkParts(table document.Node, catalog []Part) (err error) {
	if r.Stages, err = checkParts(table.Child("stage"), RoleStage, catalog); err != nil {
		return err
	}
	if r.Operators, err = checkParts(table.Child("operator"), RoleOperator, catalog); err != nil {
		return err
	}
	for _, s := range r.Operators {
		if s.Part.LeadingAxes != nil {
			r.Input.LeadingAxes = s.Part.LeadingAxes
		}
	}
	r.Data, err = checkPart(table.Child("data"), RoleData, catalog)
	return err
}

// Sections returns the input's table, and the parts.
func (r *Recording) Sections() []*Section {
	return slices.Concat([]*Section{r.InputSection, r.Data}, r.Operators, r.Stages)
}

// BlameInput places an error that already names the input file.
func (r *Recording) BlameInput(err error) error {
	if errors.As(err, new(*framework.ParamError)) || r.Key != "" {
		return r.InputSection.Blame(err)
	}
	return r.InputSection.Node.Child("path").Errorf("%w", err)
}

func (rs resolver) addParts(table map[string]any, r *Recording) {
	table["data"] = rs.part(r.Data, RoleData)
	if r.Stages != nil {
		table["stage"] = rs.parts(r.Stages, RoleStage)
	}
	if r.Operators != nil {
		table["operator"] = rs.parts(r.Operators, RoleOperator)
	}
}
