package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
)

// pipelineCommand returns a command whose one argument is a pipeline, with the flags that loadPipeline reads.
func pipelineCommand(name, short string, opt *pipeline.Options) *cobra.Command {
	cmd := &cobra.Command{
		Use:   name + " PIPELINE.toml",
		Short: short,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("%s takes one pipeline file, not %d arguments", name, len(args))
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	cmd.Flags().StringArrayVar(&opt.Set, "set", nil, "override a `KEY=VALUE`, as in regularizer.0.lambda=0.01; may be repeated")
	addPluginDirFlag(cmd)
	opt.Warn = warner(cmd)
	return cmd
}

func warner(cmd *cobra.Command) func(string) {
	return func(message string) { cmd.PrintErrln("warning:", printable(message)) }
}

func addPluginDirFlag(cmd *cobra.Command) {
	cmd.Flags().StringArray("plugin-dir", nil, "look for plugins in this `FOLDER` first; may be repeated")
}

func pluginDirs(cmd *cobra.Command) []string {
	dirs, _ := cmd.Flags().GetStringArray("plugin-dir")
	return dirs
}

// loadPipeline loads the pipeline of a pipelineCommand. Its plugins stop when the command ends.
func loadPipeline(cmd *cobra.Command, path string, opt pipeline.Options) (*pipeline.Pipeline, error) {
	opt.PluginDirs = pluginDirs(cmd)
	p, err := pipeline.LoadContext(cmd.Context(), path, opt)
	if err == nil {
		atExit(cmd, p.Close)
	}
	return p, err
}

func addPathFlags(cmd *cobra.Command, opt *pipeline.Options) {
	cmd.Flags().StringVarP(&opt.Input, "input", "i", "", "read this `FILE` instead of the pipeline's input")
	cmd.Flags().StringVarP(&opt.Output, "output", "o", "", "write this `FILE` instead of the pipeline's output")
}

func printJSON(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func printText(cmd *cobra.Command, format string, args ...any) error {
	_, err := fmt.Fprintf(cmd.OutOrStdout(), format, args...)
	return err
}

// finite returns v for JSON, where an infinite value or NaN is null.
func finite(v float64) any {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return v
}

// printable keeps text from a file, or a file's name, from sending commands to the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return '?'
		}
		return r
	}, text)
}

// oneCell is printable for a cell of a table.
func oneCell(text string) string {
	return printable(strings.NewReplacer("\r", "", "\n", " ", "\t", " ").Replace(text))
}
