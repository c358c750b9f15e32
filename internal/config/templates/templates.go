// Package templates lists the example pipelines, each with the files that it needs.
package templates

import (
	"io/fs"
	"strings"

	"github.com/recon/recon/pipelines"
)

// Template is an example pipeline.
type Template struct {
	Name    string
	Summary string // its first line
}

// File is a file of a template. Its path is relative, with forward slashes.
type File struct {
	Path    string
	Content []byte
}

// Templates lists the examples.
func Templates() (templates []Template) {
	paths, _ := fs.Glob(pipelines.FS, "*.toml")
	for _, path := range paths {
		text, _ := pipelines.FS.ReadFile(path)
		first, _, _ := strings.Cut(string(text), "\n")
		templates = append(templates, Template{strings.TrimSuffix(path, ".toml"), strings.Trim(first, "# \r")})
	}
	return templates
}

// Files returns a template's pipeline and then the data files that it mentions,
// or nil if there is no such template.
func Files(name string) []File {
	text, err := pipelines.FS.ReadFile(name + ".toml")
	if err != nil {
		return nil
	}
	files := []File{{name + ".toml", text}}
	paths, _ := fs.Glob(pipelines.FS, "data/*")
	for _, path := range paths {
		if strings.Contains(string(text), path) {
			data, _ := pipelines.FS.ReadFile(path)
			files = append(files, File{path, data})
		}
	}
	return files
}
