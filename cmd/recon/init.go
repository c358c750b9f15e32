package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/config/templates"
	"github.com/recon/recon/internal/system/atomicfile"
)

func newInitCommand() *cobra.Command {
	var force bool
	var from string
	var names []string
	overview := "Templates:\n"
	for _, t := range templates.Templates() {
		names, overview = append(names, t.Name), overview+"  "+t.Name+": "+t.Summary+"\n"
	}
	cmd := &cobra.Command{
		Use:   "init TEMPLATE [FOLDER]",
		Short: "Write a commented pipeline, with sample data, that runs at once",
		Long: "Write a commented pipeline, with sample data, that runs at once.\n" +
			"With --from, write one for your own file into the current folder, from what that says about itself.\n\n" + overview,
		Example:   "  recon init deblur\n  recon init --from cells.nd2\n  recon init ct --from projections",
		Args:      cobra.MaximumNArgs(2),
		ValidArgs: names,
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace files that exist")
	cmd.Flags().StringVar(&from, "from", "", "fill in the template that suits this `FILE`, or the one that is named")
	addFileFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("from") && len(args) == 2 {
			return badInput("--from writes into the current folder; go to %s, and leave it out", args[1])
		} else if cmd.Flags().Changed("from") {
			return initFrom(cmd, from, strings.Join(args, ""), force)
		}
		if len(args) == 0 {
			return badInput("name a template, as in \"recon init deblur\"\n%s", overview)
		}
		files := templates.Files(args[0])
		if files == nil {
			return badInput("there is no template %q; %s", args[0], suggest.Hint(args[0], names))
		}
		folder := filepath.Join(args[1:]...)
		if err := writeFiles(cmd, folder, files, force); err != nil {
			return err
		}
		return printText(cmd, "Next: recon run %s\n", filepath.Join(folder, files[0].Path))
	}
	return cmd
}

// writeFiles writes nothing if it would replace a file that differs, unless forced.
func writeFiles(cmd *cobra.Command, folder string, files []templates.File, force bool) error {
	for _, f := range files {
		path := filepath.Join(folder, f.Path)
		if old, err := os.ReadFile(path); err == nil && !force && !bytes.Equal(old, f.Content) {
			return badInput("%s exists and differs; use another folder, or replace it with --force", path)
		}
		if err := atomicfile.Check(path); err != nil {
			return badInput("%w", err)
		}
	}
	for _, f := range files {
		path := filepath.Join(folder, f.Path)
		err := atomicfile.Write(path, func(w io.Writer) error {
			_, err := w.Write(f.Content)
			return err
		})
		if err == nil {
			err = printText(cmd, "wrote %s\n", path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
