package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
)

// Component is a [[component]] table: one of the arrays whose sum, each after its own operators, is the unknown.
type Component struct {
	*Section
	Name      string
	Operators []*Section
}

// ComponentsKey is that of [output] for the components' files, in whose path nameMark stands for each one's name.
const ComponentsKey, nameMark = "components", "{name}"

var componentSpec = framework.Spec{Name: "component", Help: "one of several arrays whose sum is the unknown, written [[component]] for each", Params: []framework.Param{
	{Name: "name", Kind: framework.Text, Required: true, Help: "for its file and in messages: letters, digits, _ and -"},
	{Name: "operator", Kind: framework.Other, Help: "the operator, or a list of them, that makes its share of the unknown; by default none"},
	{Name: "regularizer", Kind: framework.Other, Help: "its penalty or constraint, or a list of them"},
	{Name: "shape", Kind: framework.Ints, Range: from(1), Help: "its own, where that does not follow from its operators"},
}}

// isComponentName reports whether a name may stand in a file's.
func isComponentName(name string) bool {
	const mostLetters = 100
	isOther := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) && r != '_' && r != '-' }
	return name != "" && utf8.RuneCountInString(name) <= mostLetters && !strings.ContainsFunc(name, isOther)
}

func (p *Pipeline) loadComponents(root document.Node, catalog []Part) error {
	for i, node := range root.Child("component").Items() {
		s, err := checkSection(node, fmt.Sprint("component ", i), componentSpec.Params)
		if err != nil {
			return err
		}
		c := &Component{Section: s, Name: s.Args.Text("name")}
		isTaken := slices.ContainsFunc(p.Components, func(other *Component) bool { return strings.EqualFold(other.Name, c.Name) })
		if !isComponentName(c.Name) || isTaken {
			return s.BlameParam("name", fmt.Errorf("it is %q, but must be its own, and have only letters, digits, _ and -", c.Name))
		}
		s.Title, p.Components = fmt.Sprintf("component %q", c.Name), append(p.Components, c)
		if c.Operators, err = checkParts(node.Child("operator"), RoleOperator, catalog); err != nil {
			return err
		}
		if err := p.loadRegularizers(node, fmt.Sprintf("component.%d.", i), c, catalog); err != nil {
			return err
		}
	}
	return nil
}

// OutputKey is the name under which OutputFile and OutputKeys know its file.
func (c *Component) OutputKey() string { return ComponentsKey + "." + c.Name }

func (p *Pipeline) checkComponentFiles() error {
	switch path := p.Output.Args.Text(ComponentsKey); {
	case path == "" || p.isDeclaredByPart(ComponentsKey):
	case p.Components == nil:
		return p.Output.BlameParam(ComponentsKey, errors.New("the pipeline has no [[component]]; leave it out"))
	case !strings.Contains(path, nameMark):
		return p.Output.BlameParam(ComponentsKey, errors.New(`it needs {name}, which stands for each component's, as in "out/{name}.npy"`))
	}
	return nil
}

func (rs resolver) component(c *Component) map[string]any {
	table := rs.table(c.Node, componentSpec.Params)
	if delete(table, "regularizer"); c.Operators != nil {
		table["operator"] = rs.parts(c.Operators, RoleOperator)
	}
	return table
}

// IsIndivisible reports whether the tables alone rule out solving frames, channels or tiles by themselves.
func (p *Pipeline) IsIndivisible() bool {
	return p.Measurements != nil || p.Components != nil || p.Unknown.Args.Has("shape") || p.Data.Part.Constraint
}
