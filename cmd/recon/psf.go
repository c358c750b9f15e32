package main

import (
	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/distil"
	"github.com/recon/recon/internal/system/atomicfile"
)

func newPSFCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "psf INPUT OUTPUT",
		Short: "Distil a point spread function from a field of beads or stars",
		Long: "Find the beads or stars of a picture or a stack, leave out pairs and saturated ones, and fit their\n" +
			"common shape. The result is centred, has odd sides, sums to 1, and has a kernel for each channel.",
		Example: "  recon psf beads.tif psf.tif --bead-diameter \"170 nm\"\n" +
			"  recon psf frame.fits kernels.npy --grid 3,3",
		Args: fileArguments(2),
	}
	var opt distil.Options
	cmd.Flags().IntSliceVar(&opt.Size, "size", nil, "the kernel's sides in pixels: one, or one for each axis of space; by default 16 widths, or 32 in a stack")
	cmd.Flags().IntSliceVar(&opt.Grid, "grid", nil, "fit a kernel at each node of a grid with so many on the last axes, for varying_convolution")
	cmd.Flags().StringVar(&opt.BeadDiameter, "bead-diameter", "", `take out the beads' own size, in pixels or as in "170 nm"`)
	addFileFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, _, err := openWithFileFlags(cmd, args[0])
		if err != nil {
			return &framework.InputError{Err: err}
		}
		defer func() { _ = file.Close() }() // only read
		unlock, err := atomicfile.Lock(args[1])
		if err != nil {
			return &framework.InputError{Err: err}
		}
		defer unlock()
		summary, warnings, err := distil.File(file, args[1], opt)
		printFileWarnings(cmd, warnings)
		if err != nil {
			return err
		}
		return printText(cmd, "%s", printable(summary))
	}
	return cmd
}
