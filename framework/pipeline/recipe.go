package pipeline

import (
	"maps"
	"slices"

	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
)

// Recipe is all that decides an item's results, apart from its input and the plugins.
type Recipe struct {
	// Settings is a text that changes with every value of the pipeline, but not with its
	// comments, its layout, or the paths of its input and output.
	Settings string
	// Files are the data files that the pipeline names, such as kernels and masks.
	Files []string
	// Linked are the further files that reading those leads to, such as the ones that an HDF5 file links to.
	Linked []string
	// Suffixes name the further outputs, such as ".report.html". Each replaces the extension of Item.Output.
	Suffixes []string
	// Automatic says that a lambda is left for each run to choose.
	Automatic bool

	reading datafile.Options // of the input
}

// LinkedFrom returns the further files that reading an input leads to. It is safe for concurrent use.
func (r Recipe) LinkedFrom(input string) []string { return datafile.Linked(input, r.reading) }

// Recipe checks the pipeline under further assignments, and that the files it names can be opened.
func (s *Series) Recipe(set []string) (Recipe, error) {
	v, err := s.variant(set)
	if err != nil {
		return Recipe{}, err
	}
	r := Recipe{Settings: v.Settings, Suffixes: slices.Sorted(maps.Values(v.Suffixes)), reading: v.Input.Options}
	sections := append(v.Sections(), v.Solver)
	for _, c := range v.Components {
		sections = append(sections, c.Operators...)
	}
	for _, reg := range v.Regularizers {
		sections = append(append(sections, reg.Section), reg.Transform...)
		r.Automatic = r.Automatic || reg.Args.Text("lambda") == "auto"
	}
	for _, m := range v.Measurements {
		sections = append(sections, m.Sections()...)
	}
	for _, section := range sections {
		for name, file := range section.Files {
			further, err := s.checkFile(file)
			if err != nil {
				return r, section.Node.Child(name).Errorf("%s: %s: %w", section.Title, name, err)
			}
			if r.Linked = append(r.Linked, further...); !datafile.IsPattern(file.Path) {
				r.Files = append(r.Files, file.Path)
			}
		}
	}
	return r, nil
}

// checkFile opens a file once, and returns those that it links to.
func (s *Series) checkFile(file *spec.Source) (linked []string, err error) {
	key := [2]string{file.Path, file.Options.Key}
	if linked, ok := s.checked[key]; ok {
		return linked, nil
	}
	f, err := load.NewLedger(s.base).Open(file)
	if err != nil {
		return nil, err
	}
	f.Close()
	s.checked[key] = f.Info.Files
	return f.Info.Files, nil
}
