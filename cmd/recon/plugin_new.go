package main

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/plugin/scaffold"
)

func newPluginNewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "new NAME [FOLDER]",
		Short:   "Write a working plugin, with a test and a pipeline, into a folder of its name",
		Example: "  recon plugin new demo --lang python",
		Args:    cobra.RangeArgs(1, 2),
	}
	language := cmd.Flags().String("lang", "go", "the `LANGUAGE`: "+strings.Join(scaffold.Languages(), " or "))
	force := cmd.Flags().Bool("force", false, "replace files that exist")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		name, folder := args[0], args[len(args)-1]
		files, steps, err := scaffold.Files(name, *language)
		if err != nil {
			return badInput("%w", err)
		}
		if err := writeFiles(cmd, folder, files, *force); err != nil {
			return err
		}
		if script := filepath.Join(folder, host.Prefix+name); *language == "python" {
			if err := os.Chmod(script, 0o755); err != nil {
				return err
			}
		}
		if strings.Contains(steps, "CHECKOUT") {
			folder += ", with CHECKOUT the folder of recon's source"
		}
		return printText(cmd, "Next, in %s:\n%s", folder, steps)
	}
	return cmd
}
