package main

import (
	"github.com/spf13/cobra"

	"github.com/recon/recon/internal/present/manual"
)

func newSchemaCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of pipelines, for completion in editors",
		Long: `Print the JSON Schema of pipelines, with the installed plugins' operators. Save it,
and name it in a pipeline's first line for editors that use Taplo:

  recon schema > pipeline.schema.json
  #:schema ./pipeline.schema.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			parts, err := partsFor(cmd, nil)
			if err != nil {
				return err
			}
			text, err := manual.Schema(parts)
			if err != nil {
				return err
			}
			return printText(cmd, "%s", text)
		},
	}
	addPluginDirFlag(cmd)
	return cmd
}
