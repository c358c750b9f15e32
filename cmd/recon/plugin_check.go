package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/plugin/verify"
)

func newPluginCheckCommand() *cobra.Command {
	var opt verify.Options
	cmd := &cobra.Command{
		Use:   "check NAME[/OPERATOR] | PATH",
		Short: "Test a plugin's parts, and time a call",
		Example: `  recon plugin check ./recon-plugin-demo
  recon plugin check demo/gain --shape 512,512 --set factor=2`,
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.IntSliceVar((*[]int)(&opt.Shape), "shape", nil, "the input's `LENGTHS`, as in 64,64; by default a small shape that the operator takes")
	flags.BoolVar(&opt.Complex, "complex", false, "give complex arrays; by default only a part that fails on real ones gets them")
	flags.StringArrayVar(&opt.Set, "set", nil, "give a parameter as `KEY=VALUE`; may be repeated")
	timeout := flags.Float64("timeout", 0, "the `SECONDS` that the start or one call may take")
	addPluginDirFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !(*timeout >= 0 && *timeout <= 1e9) {
			return badInput("--timeout is %v, but must be a number of seconds", *timeout)
		}
		executable, operator, err := findTarget(args[0], pluginDirs(cmd))
		if err != nil {
			return &framework.InputError{Err: err}
		}
		settings := host.Settings{Timeout: time.Duration(*timeout * float64(time.Second)), TrustAdjoint: true, Warn: warner(cmd)}
		plugin, err := host.Start(cmd.Context(), executable, settings)
		if err != nil {
			return err
		}
		defer plugin.Close()
		defer plugin.Watch(cmd.Context())()
		opt.Operator = operator
		return checkPlugin(cmd, plugin, opt)
	}
	return cmd
}

func findTarget(target string, dirs []string) (e host.Executable, operator string, err error) {
	if strings.HasPrefix(filepath.Base(target), host.Prefix) {
		if e, err = host.At(target); err == nil || filepath.Base(target) != target {
			return e, "", err
		}
	}
	name, operator, _ := strings.Cut(strings.TrimPrefix(target, host.Prefix), "/")
	e, err = host.Find(name, dirs)
	return e, operator, err
}

func checkPlugin(cmd *cobra.Command, plugin *host.Plugin, opt verify.Options) error {
	var failed, tested []string
	err := verify.Plugin(cmd.Context(), plugin, opt, func(r verify.Report) {
		if r.Skipped == nil {
			tested = append(tested, r.Operator)
		}
		if r.Failed() && !slices.Contains(failed, r.Operator) {
			failed = append(failed, r.Operator)
		}
		_ = printText(cmd, "%v", r)
	})
	switch {
	case err != nil:
		return err
	case failed != nil:
		return plugin.Fault(fmt.Errorf("%s failed the check", strings.Join(failed, " and ")))
	case tested == nil && plugin.Formats() != nil && plugin.Specs == nil:
		return printText(cmd, "plugin %q starts, and declares its formats rightly; try each with \"recon info FILE\"\n", plugin.Name)
	case tested == nil:
		return badInput("no operator of plugin %q could be tested; give parameters with --set, and a shape with --shape", plugin.Name)
	}
	return printText(cmd, "plugin %q passed\n", plugin.Name)
}
