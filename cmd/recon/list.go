package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/manual"
	"github.com/recon/recon/internal/suggest"
)

func newListCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list [TYPE]",
		Short: "List the parts that a pipeline can name, or one part's parameters",
		Args:  cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return partNames(pipeline.Catalog()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			text, err := listing(pipeline.Catalog(), args)
			if err != nil {
				return err
			}
			return printText(cmd, "%s", text)
		},
	}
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
		if part.Role == strings.TrimSuffix(args[0], "s") {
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
