package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/present/manual"
)

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list [TYPE]",
		Short: "List the parts that a pipeline can name, or one part's parameters",
		Args:  cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return partNames(pipeline.Catalog()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			parts, err := partsFor(cmd, args)
			if err != nil {
				return err
			}
			text, err := listing(parts, args)
			if err != nil {
				return err
			}
			return printText(cmd, "%s", text)
		},
	}
	addPluginDirFlag(cmd)
	return cmd
}

// partsFor returns the built-in parts, and those of whichever plugins the listing may show.
func partsFor(cmd *cobra.Command, args []string) ([]pipeline.Part, error) {
	parts, installed := pipeline.Catalog(), host.Installed(pluginDirs(cmd))
	if len(args) == 1 && !slices.Contains([]string{"operator", "data", "regularizer", "stage"}, strings.TrimSuffix(args[0], "s")) {
		name, _, qualified := strings.Cut(args[0], "/")
		installed = slices.DeleteFunc(installed, func(e host.Executable) bool { return e.Name != name })
		if qualified && len(installed) == 0 {
			_, err := host.Find(name, pluginDirs(cmd))
			return nil, badInput("%w", err)
		}
	}
	for _, d := range describeAll(cmd, installed) {
		if d.err != nil && len(args) == 1 && strings.Contains(args[0], "/") {
			return nil, d.err
		} else if d.err != nil {
			warner(cmd)(d.err.Error())
		}
		parts = append(parts, d.parts...)
	}
	order := []string{"operator", "data", "regularizer", "stage", "section"}
	slices.SortStableFunc(parts, func(a, b pipeline.Part) int { return slices.Index(order, a.Role) - slices.Index(order, b.Role) })
	return parts, nil
}

func partNames(parts []pipeline.Part) (names []string) {
	for _, part := range parts {
		names = append(names, part.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func listing(parts []pipeline.Part, args []string) (string, error) {
	if len(args) == 0 {
		return manual.Overview(parts) + "\nFor a part's parameters, run \"recon list TYPE\".\n", nil
	}
	var details []string
	var ofRole []pipeline.Part
	for _, part := range parts {
		if part.Name == args[0] || part.Name+"s" == args[0] {
			details = append(details, manual.Details(part))
		}
		if part.Role == strings.TrimSuffix(args[0], "s") || strings.HasPrefix(part.Name, args[0]+"/") {
			ofRole = append(ofRole, part)
		}
	}
	switch {
	case details != nil:
		return strings.Join(details, "\n"), nil
	case ofRole != nil:
		return manual.Overview(ofRole), nil
	}
	return "", badInput("there is no part %q; %s", args[0], suggest.Hint(args[0], partNames(parts)))
}
