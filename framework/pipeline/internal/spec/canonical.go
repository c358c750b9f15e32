package spec

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/config/document"
)

// PartKeys are equal where parts have the same settings.
type PartKeys struct {
	Operators    string
	Regularizers []string
}

// Files visits the files that a section names, in a fixed order, each with its parameter.
func (s *Section) Files(visit func(string, *Source) bool) {
	for _, name := range slices.Sorted(maps.Keys(s.Args)) {
		for _, member := range slices.Concat(s.Members[name]...) {
			for _, file := range member.Files {
				if !visit(name, file) {
					return
				}
			}
		}
		sources, _ := s.Args[name].([]*Source)
		if one, ok := s.Args[name].(*Source); ok {
			sources = []*Source{one}
		}
		for _, file := range sources {
			for ; file != nil; file = file.Background {
				if file.Path != "" && !visit(name, file) {
					return
				}
			}
		}
	}
}

func (p *Pipeline) partKeys() PartKeys {
	keys := PartKeys{Operators: describeSections(p.Unknown, p.Operators)}
	for _, c := range p.Components {
		keys.Operators += describeSections(c.Section, c.Operators)
	}
	for _, r := range p.Regularizers {
		keys.Regularizers = append(keys.Regularizers, describeSections(r.Section, r.Transform))
	}
	return keys
}

// describeSections adds the files' paths to the values, as the same text may lead to different files.
func describeSections(first *Section, others []*Section) string {
	var text strings.Builder
	for _, s := range append([]*Section{first}, others...) {
		text.WriteString(canonical(s.Node))
		for _, file := range s.Files {
			fmt.Fprintf(&text, "%q", file.Path)
		}
	}
	return text.String()
}

// canonical writes a value in one fixed way. Batch journals hold its hash, so it must not change.
func canonical(node document.Node) string {
	var parts []string
	switch v := node.Value.(type) {
	case string:
		return strconv.Quote(v)
	case []any:
		for _, item := range node.Items() {
			parts = append(parts, canonical(item))
		}
		return "[" + strings.Join(parts, ",") + "]"
	case map[string]any:
		for _, key := range node.Keys() {
			parts = append(parts, strconv.Quote(key)+"="+canonical(node.Child(key)))
		}
		return "{" + strings.Join(parts, ",") + "}"
	}
	return fmt.Sprint(node.Value)
}
