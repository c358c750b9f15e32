package main

import (
	"fmt"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/plugin/host"
)

func newPluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugin",
		Short: "Write, test and list plugins, which add operators, regularizers and file formats",
		Long: `A plugin is an executable called recon-plugin-NAME, whose parts a pipeline
names as "NAME/PART". It is looked for in --plugin-dir, in RECON_PLUGIN_PATH,
in recon/plugins under the user's configuration folder, and on PATH.`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return badInput("there is no command \"plugin %s\"; %s", args[0], suggest.Hint(args[0], []string{"new", "check", "list"}))
		},
	}
	cmd.AddCommand(newPluginNewCommand(), newPluginCheckCommand(), newPluginListCommand())
	return cmd
}

// described is what a plugin said of itself, or why it said nothing.
type described struct {
	host.Executable
	version   string
	parts     []pipeline.Part
	formats   []framework.FormatType
	templates []framework.Template
	err       error
}

func partsOf(plugin *host.Plugin) (parts []pipeline.Part) {
	roles := []string{"operator", "data", "regularizer", "stage"}
	for i, specs := range [][]framework.Spec{plugin.Specs, plugin.DataSpecs, plugin.RegularizerSpecs, plugin.StageSpecs} {
		for _, spec := range specs {
			parts = append(parts, pipeline.Part{Role: roles[i], Spec: spec})
		}
	}
	return parts
}

// describeAll asks the plugins side by side, as each may take a second to start.
func describeAll(cmd *cobra.Command, executables []host.Executable) []described {
	all := make([]described, len(executables))
	var asking sync.WaitGroup
	for i, e := range executables {
		asking.Go(func() {
			plugin, err := host.Start(cmd.Context(), e, host.Settings{})
			if all[i] = (described{Executable: e, err: err}); err == nil {
				all[i].version, all[i].parts = plugin.Version, partsOf(plugin)
				all[i].formats, all[i].templates = plugin.Formats(), plugin.Templates()
				plugin.Close()
			}
		})
	}
	asking.Wait()
	return all
}

func newPluginListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the installed plugins, with their versions, hashes and parts", Args: cobra.NoArgs}
	addPluginDirFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var entries []string
		for _, d := range describeAll(cmd, host.Installed(pluginDirs(cmd))) {
			if entries = append(entries, d.entry()); d.err != nil {
				warner(cmd)(d.err.Error())
			}
		}
		if entries == nil {
			return printText(cmd, "No plugin is installed. \"recon plugin --help\" says where they are looked for.\n")
		}
		return printText(cmd, "%s", strings.Join(entries, "\n"))
	}
	return cmd
}

func (d described) entry() string {
	hash, err := d.SHA256()
	if err != nil {
		hash = err.Error()
	}
	if d.err != nil {
		d.version = "(does not start)"
	}
	text := fmt.Sprintf("%s\n  path:     %s\n  sha256:   %s\n", strings.TrimSpace(d.Name+" "+d.version), d.Path, hash)
	for _, part := range d.parts {
		text += fmt.Sprintf("  %s: %s: %s\n", part.Role, part.Name, part.Help)
	}
	for _, f := range d.formats {
		text += fmt.Sprintf("  format: %s: %s (%s)\n", f.Name, f.Help, strings.Join(f.Extensions, " "))
	}
	for _, t := range d.templates {
		text += fmt.Sprintf("  template: %s\n", t.Name)
	}
	return text
}
