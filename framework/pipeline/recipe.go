package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/config/document"
)

// Recipe is all that decides an item's results, apart from its input and the plugins.
type Recipe struct {
	// Settings is a text that changes with every value of the pipeline, but not with its
	// comments, its layout, or the paths of its input and output.
	Settings string
	// Files are the data files that the pipeline names, such as kernels and masks.
	Files []string
	// Suffixes name the further outputs, such as ".report.html". Each replaces the extension of Item.Output.
	Suffixes []string
	// Automatic says that a lambda is left for each run to choose.
	Automatic bool
}

// Recipe checks the pipeline under further assignments, and that the files it names can be opened.
func (s *Series) Recipe(set []string) (Recipe, error) {
	v, err := s.variant(set)
	if err != nil {
		return Recipe{}, err
	}
	r := Recipe{Settings: v.settings, Suffixes: slices.Sorted(maps.Values(v.suffixes))}
	sections := slices.Concat([]*section{v.inputSection, v.data}, v.operators)
	for _, reg := range v.regularizers {
		sections = append(append(sections, reg.section), reg.transform...)
		r.Automatic = r.Automatic || reg.args.Text("lambda") == "auto"
	}
	for _, section := range sections {
		for name, file := range section.files {
			if err := s.checkFile(file); err != nil {
				return r, section.node.Child(name).Errorf("%s: %s: %w", section.title, name, err)
			}
			r.Files = append(r.Files, file.path)
		}
	}
	return r, nil
}

func (s *Series) checkFile(file *source) error {
	if s.checked[file.path] {
		return nil
	}
	f, err := s.base.newLedger().open(file)
	if err == nil {
		f.close()
		s.checked[file.path] = true
	}
	return err
}

// files visits the files that a section names, in a fixed order, each with its parameter.
func (s *section) files(visit func(string, *source) bool) {
	for _, name := range slices.Sorted(maps.Keys(s.args)) {
		sources, _ := s.args[name].([]*source)
		if one, ok := s.args[name].(*source); ok {
			sources = []*source{one}
		}
		for _, file := range sources {
			for ; file != nil; file = file.background {
				if file.path != "" && !visit(name, file) {
					return
				}
			}
		}
	}
}

func (p *Pipeline) partKeys() partKeys {
	keys := partKeys{operators: describeSections(p.unknown, p.operators)}
	for _, r := range p.regularizers {
		keys.regularizers = append(keys.regularizers, describeSections(r.section, r.transform))
	}
	return keys
}

// describeSections adds the files' paths to the values, as the same text may lead to different files.
func describeSections(first *section, others []*section) string {
	var text strings.Builder
	for _, s := range append([]*section{first}, others...) {
		text.WriteString(canonical(s.node))
		for _, file := range s.files {
			fmt.Fprintf(&text, "%q", file.path)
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
