package spec

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/plugin/host"
)

// Section is a checked table. In its args, an array is still an unread *source.
type Section struct {
	Node  document.Node
	Title string // as in `operator "blur"`
	Kind  string // its type, if it is a part
	Args  framework.Args[float64]
	Part  Part // its declaration, if it is a part
	// Members has the chains of each parameter of that kind.
	Members map[string][][]*Section
}

// Blame turns an error about the section into one with its place. A
// framework.ParamError points at that parameter's line.
func (s *Section) Blame(err error) error {
	var placed *framework.InputError
	if err == nil || errors.As(err, &placed) {
		return err
	}
	node := s.Node
	if errors.As(err, new(*host.Error)) { // a broken plugin is no fault of the input
		return fmt.Errorf("%s: %w", node.Errorf("%s", s.Title).Error(), err)
	}
	var param *framework.ParamError
	if errors.As(err, &param) {
		node = node.Child(param.Name)
		if file, ok := s.Args[param.Name].(*Source); ok && file.Path != "" {
			err = fmt.Errorf("%s (%s): %w", param.Name, file.Path, param.Err)
		}
	}
	return node.Errorf("%s: %w", s.Title, err)
}

// BlameParam is blame for an error, which may be nil, about one parameter.
func (s *Section) BlameParam(name string, err error) error {
	if err == nil {
		return nil
	}
	return s.Blame(&framework.ParamError{Name: name, Err: err})
}

// checkSection checks a table, which may be absent, against its parameters.
// Keys in skip are the caller's.
func checkSection(node document.Node, title string, params []framework.Param, skip ...string) (*Section, error) {
	if node.Value != nil && !node.IsTable() {
		return nil, node.Errorf("%s must be a single table, written [%s] above its keys, but it is %s", title, node.Name(), node.Describe())
	}
	s := &Section{Node: node, Title: title, Args: framework.Args[float64]{}}
	var names []string
	for _, param := range params {
		names = append(names, param.Name)
	}
	for _, key := range node.Keys() {
		if !slices.Contains(names, key) && !slices.Contains(skip, key) {
			return nil, node.Child(key).Errorf("%s has no parameter %q; %s", title, key, suggest.Hint(key, append(names, skip...)))
		}
	}
	for _, param := range params {
		child := node.Child(param.Name)
		switch {
		case slices.Contains(skip, param.Name):
		case child.Value != nil:
			value, err := checkValue(child, param)
			if err != nil {
				return nil, s.BlameParam(param.Name, err)
			}
			s.Args[param.Name] = value
		case param.Required:
			return nil, node.Errorf("%s needs %s (%s)", title, param.Name, param.Help)
		case param.Default != nil:
			s.Args[param.Name] = param.Default
		}
	}
	return s, nil
}

func checkParts(list document.Node, role string, catalog []Part) (sections []*Section, err error) {
	for _, node := range list.Items() {
		s, err := checkPart(node, role, catalog)
		if err != nil {
			return nil, err
		}
		sections = append(sections, s)
	}
	return sections, nil
}

// checkPart checks a table that names its part under "type".
func checkPart(node document.Node, role string, catalog []Part) (*Section, error) {
	var names []string
	for _, part := range catalog {
		if part.Role == role {
			names = append(names, part.Name)
		}
	}
	if names == nil {
		return nil, node.Errorf(`a %s comes from a plugin, and none here has any; name one as in type = "PLUGIN/NAME"`, role)
	}
	if node.Value != nil && !node.IsTable() {
		return nil, node.Errorf("found %s where a table belongs, such as { type = %q }", node.Describe(), names[0])
	}
	typeNode := node.Child("type")
	kind, ok := typeNode.Value.(string)
	if typeNode.Value == nil && role == RoleData {
		kind, ok = "l2", true
	}
	if !ok {
		if key := suggest.Closest("type", node.Keys()); key != "" && key != "type" {
			return nil, node.Child(key).Errorf("%s has no parameter %q; did you mean \"type\"?", role, key)
		}
		return nil, typeNode.Errorf("this %s needs a type, in quotes; %s", role, suggest.Hint("", names))
	}
	at := slices.IndexFunc(catalog, func(p Part) bool { return p.Role == role && p.Name == kind })
	if at < 0 {
		return nil, typeNode.Errorf("there is no %s type %q; %s", role, kind, suggest.Hint(kind, names))
	}
	check := checkSection
	if role == RoleOperator {
		check = checkOperator
	}
	s, err := check(node, fmt.Sprintf("%s %q", role, kind), catalog[at].Params, "type")
	if err == nil {
		s.Kind, s.Part = kind, catalog[at]
		for _, value := range s.Args {
			if file, ok := value.(*Source); ok {
				file.LeadingAxes = s.Part.LeadingAxes
			}
		}
		err = s.checkMembers(catalog)
	}
	return s, err
}

func (s *Section) checkMembers(catalog []Part) error {
	s.Members = map[string][][]*Section{}
	for _, param := range s.Part.Params {
		if param.Kind != framework.Members || !s.Args.Has(param.Name) {
			continue
		}
		for _, item := range s.Node.Child(param.Name).Items() {
			chain, err := checkParts(item, RoleOperator, catalog)
			if err != nil {
				return err
			}
			s.Members[param.Name] = append(s.Members[param.Name], chain)
		}
		if s.Members[param.Name] == nil {
			return s.BlameParam(param.Name, errors.New(`the list is empty; give operators, as in [{ type = "blur", sigma = 1 }]`))
		}
	}
	return nil
}

// checkSolver checks [solver], whose type may be an alias and whose time limit may be text.
func checkSolver(node document.Node) (*Section, error) {
	params, own := solverSpec().Params, map[string]any{}
	if name, ok := node.Child("type").Value.(string); ok && solvers.Known(name) {
		own["type"] = name
	}
	if text, ok := node.Child("time_limit").Value.(string); ok {
		limit, err := time.ParseDuration(text)
		if err != nil || limit <= 0 {
			return nil, node.Child("time_limit").Errorf(`[solver]: time_limit: %q is no length of time; write seconds, or text such as "90s" or "2h"`, text)
		}
		own["time_limit"] = limit.Seconds()
	}
	var skip []string
	for name := range own {
		skip = append(skip, name)
	}
	s, err := checkSection(node, "[solver]", params, skip...)
	for name, value := range own {
		if err == nil {
			s.Args[name] = value
		}
	}
	return s, err
}
