// Package scaffold holds the plugins that "recon plugin new" writes.
package scaffold

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/config/templates"
	"github.com/recon/recon/internal/plugin/wire"
)

// Templates end in .tmpl, so that tools do not take them for this module's code.
//
//go:embed templates
var sources embed.FS

// placeholder stands for the plugin's name in the templates and their file names.
const placeholder = "@NAME@"

// Languages lists those that there is a scaffold in.
func Languages() []string { return []string{"go", "python"} }

// Files returns a plugin's files, and the commands that build, test and run it.
func Files(name, language string) (files []templates.File, steps string, err error) {
	if !wire.ValidName(name) {
		return nil, "", fmt.Errorf("%q cannot be a plugin's name; %s", name, wire.NameRule)
	}
	if !slices.Contains(Languages(), language) {
		return nil, "", fmt.Errorf("there is no scaffold in %q; %s", language, suggest.Hint(language, Languages()))
	}
	own, _ := fs.Glob(sources, "templates/"+language+"/*")
	common, _ := fs.Glob(sources, "templates/common/*")
	for _, source := range append(own, common...) {
		template, _ := sources.ReadFile(source)
		// A checkout on Windows may have added carriage returns, which break a script's first line.
		text := strings.NewReplacer(placeholder, name, "@MODULE@", "recon_plugin_"+strings.ReplaceAll(name, "-", "_"), "\r", "").Replace(string(template))
		file := strings.Replace(strings.TrimSuffix(path.Base(source), ".tmpl"), "NAME", name, 1)
		if files = append(files, templates.File{Path: file, Content: []byte(text)}); file == "README.md" {
			steps = commandsIn(text)
		}
	}
	return files, steps, nil
}

func commandsIn(readme string) (commands string) {
	for line := range strings.Lines(readme) {
		if strings.HasPrefix(line, "    ") {
			commands += line[2:]
		}
	}
	return commands
}
