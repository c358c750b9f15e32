// Package pipelines embeds the example pipelines, which "recon init" writes out.
package pipelines

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.toml data
var content embed.FS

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
	paths, _ := fs.Glob(content, "*.toml")
	for _, path := range paths {
		text, _ := content.ReadFile(path)
		first, _, _ := strings.Cut(string(text), "\n")
		templates = append(templates, Template{strings.TrimSuffix(path, ".toml"), strings.Trim(first, "# \r")})
	}
	return templates
}

// Files returns a template's pipeline and then the data files that it mentions,
// or nil if there is no such template.
func Files(name string) []File {
	text, err := content.ReadFile(name + ".toml")
	if err != nil {
		return nil
	}
	files := []File{{name + ".toml", text}}
	paths, _ := fs.Glob(content, "data/*")
	for _, path := range paths {
		if strings.Contains(string(text), path) {
			data, _ := content.ReadFile(path)
			files = append(files, File{path, data})
		}
	}
	return files
}
