package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/config/templates"
	"github.com/recon/recon/internal/plugin/readers"
)

// initFrom writes the pipeline for a file into the current folder. The template is by default the one that suits the file.
func initFrom(cmd *cobra.Command, input, template string, force bool) error {
	file, opt, err := openWithFileFlags(cmd, input)
	if err != nil {
		return &framework.InputError{Err: err}
	}
	_ = file.Close() // only read
	template = cmp.Or(template, templates.Suiting(file.Info))
	text, known := templates.ForFile(template)
	if strings.Contains(template, "/") {
		if text, err = opt.Plugins.(*readers.Set).Template(template); err != nil {
			return &framework.InputError{Err: err}
		}
	} else if !known {
		return badInput("there is no template %q for a file; %s", template, suggest.Hint(template, templates.ForFiles()))
	}
	text, missing := templates.Fill(text, input, file.Info, opt)
	name := templates.Name(input) + ".toml"
	if err := writeFiles(cmd, "", []templates.File{{Path: name, Content: []byte(text)}}, force); err != nil {
		return err
	}
	if missing != nil {
		return printText(cmd, "It is the template %q. The file does not state %s.\nNext: fill in what is marked, and then: recon check %s\n",
			template, strings.Join(missing, ", "), name)
	}
	return printText(cmd, "It is the template %q.\nNext: recon run %s\n", template, name)
}
