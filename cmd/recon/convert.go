package main

import (
	"cmp"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/units"
	"github.com/recon/recon/internal/plugin/readers"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/identity"
)

func newConvertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Convert a data file to another format",
		Long: "Convert a data file to the format that OUT's extension names. Precision, pixel size,\n" +
			"SEG-Y headers and table labels are kept wherever the new format has a place for them.",
		Example: "  recon convert scan.mat scan.npy --key exp_data.time_data\n" +
			"  recon convert frame.bin frame.tif --dtype uint16 --shape 1200,1600",
		Args: fileArguments(2),
	}
	var opt datafile.WriteOptions
	cmd.Flags().IntVar(&opt.Bits, "bits", 0, "bits of a written value: 8 or 16 for pictures, 32 or 64 for floats")
	cmd.Flags().BoolVar(&opt.Color, "color", false, "take the last axis as a colour axis")
	cmd.Flags().StringVar(&opt.Key, "output-key", "", "name of the array in a .mat, .npz or .h5 output")
	interval := cmd.Flags().Float64("dt", 0, "sample interval of a SEG-Y output, in seconds")
	addFileFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *interval < 0 || math.IsNaN(*interval) || math.IsInf(*interval, 0) {
			return badInput("--dt is %g; give a positive number of seconds", *interval)
		}
		file, readOptions, err := openWithFileFlags(cmd, args[0])
		if err != nil {
			return &framework.InputError{Err: err}
		}
		defer func() { _ = file.Close() }() // only read
		opt.Raw = readOptions.Raw
		// A plugin gives a picture's counts.
		if bits := map[string]int{"uint8": 8, "uint16": 16}[file.Info.DType]; bits > 0 && strings.Contains(file.Info.Format, "/") {
			file.Info.Bits, opt.Raw = bits, true
		}
		if *interval > 0 {
			axes, last := file.Info.Described(), len(file.Info.Shape)-1
			start, _ := units.Convert(axes[last].Origin, axes[last].Unit, "s")
			axes[last] = array.Traces(1, start, *interval)[0]
			file.Info.Axes = axes
		}
		return convertFile(cmd, file, args[1], opt)
	}
	return cmd
}

func convertFile(cmd *cobra.Command, file *datafile.File, output string, opt datafile.WriteOptions) error {
	unlock, err := atomicfile.Lock(output)
	if err != nil {
		return &framework.InputError{Err: err}
	}
	defer unlock()
	var seen identity.Set
	seen.Add(append([]string{file.Path()}, file.Info.Files...)...)
	conversion, err := datafile.PlanConversion(file, output, opt)
	if err != nil {
		return &framework.InputError{Err: err}
	}
	write, err := conversion.Read()
	if err = cmp.Or(seen.Verify(), err); err != nil {
		return &framework.InputError{Err: err}
	}
	warnings, err := write()
	if err != nil {
		return err
	}
	printFileWarnings(cmd, warnings)
	return printText(cmd, "wrote %s, shape %s\n", output, grid.Format(file.Info.Shape))
}

func fileArguments(n int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == n {
			return nil
		}
		return badInput("usage: %s (got %d arguments)", cmd.UseLine(), len(args))
	}
}

func fileFlagName(doc datafile.OptionDoc) string { return strings.ReplaceAll(doc.Name, "_", "-") }

// addFileFlags gives a command a flag for each option of a file.
func addFileFlags(cmd *cobra.Command) {
	addPluginDirFlag(cmd)
	for _, doc := range datafile.OptionDocs {
		name, help := fileFlagName(doc), doc.Help
		switch doc.Kind {
		case "bool":
			cmd.Flags().Bool(name, false, help)
		case "int":
			cmd.Flags().Int(name, 0, help)
		case "ints":
			cmd.Flags().IntSlice(name, nil, help)
		default:
			if doc.Choices != nil {
				help += " (" + strings.Join(doc.Choices, " | ") + ")"
			}
			cmd.Flags().String(name, "", help)
		}
		if doc.Choices != nil {
			_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(doc.Choices, cobra.ShellCompDirectiveNoFileComp)) // the flag is new
		}
	}
}

func fileFlagValue(cmd *cobra.Command, doc datafile.OptionDoc) (any, error) {
	switch name := fileFlagName(doc); doc.Kind {
	case "bool":
		return cmd.Flags().GetBool(name)
	case "int":
		return cmd.Flags().GetInt(name)
	case "ints":
		return cmd.Flags().GetIntSlice(name)
	default:
		return cmd.Flags().GetString(name)
	}
}

// openWithFileFlags opens a file as the flags say, and prints its warnings.
func openWithFileFlags(cmd *cobra.Command, path string) (*datafile.File, datafile.Options, error) {
	plugins := readers.New(cmd.Context(), pluginDirs(cmd))
	atExit(cmd, func() error { plugins.Close(); return nil })
	opt := datafile.Options{Complex: true, Plugins: plugins}
	for _, doc := range datafile.OptionDocs {
		if !cmd.Flags().Changed(fileFlagName(doc)) {
			continue
		}
		value, err := fileFlagValue(cmd, doc)
		if err == nil {
			err = opt.Set(doc.Name, value)
		}
		if err != nil {
			return nil, opt, err
		}
	}
	file, err := datafile.Open(path, opt)
	if err == nil {
		printFileWarnings(cmd, file.Info.Warnings)
	}
	return file, opt, err
}

func printFileWarnings(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		warner(cmd)(warning)
	}
}
