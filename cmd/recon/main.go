// Command recon reconstructs images and signals from pipelines written in TOML.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/plugin/host"
)

const (
	exitFailure  = 1
	exitBadInput = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	root, started := newRootCommand(), false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		started = err == nil
		return err
	}
	cmd, err := execute(ctx, root)
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "error:", printable(err.Error()))
	if !started {
		fmt.Fprintf(os.Stderr, "See \"%s --help\".\n", cmd.CommandPath())
	} else if !isBadInput(err) {
		os.Exit(exitFailure)
	}
	os.Exit(exitBadInput)
}

func isBadInput(err error) bool {
	return errors.As(err, new(*framework.InputError)) && !errors.As(err, new(*host.Error))
}

type cleanUpsKey struct{}

// execute runs the command that the arguments name, and then what it left to atExit.
func execute(ctx context.Context, root *cobra.Command) (*cobra.Command, error) {
	var cleanUps []func() error
	cmd, err := root.ExecuteContextC(context.WithValue(ctx, cleanUpsKey{}, &cleanUps))
	for _, cleanUp := range cleanUps {
		err = errors.Join(err, cleanUp())
	}
	return cmd, err
}

func atExit(cmd *cobra.Command, cleanUp func() error) {
	cleanUps := cmd.Context().Value(cleanUpsKey{}).(*[]func() error)
	*cleanUps = append(*cleanUps, cleanUp)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "recon",
		Short: "Reconstruct images and signals from a description of the measurement",
		Long: `recon minimises data(A x, y) + Σ lambda·R(x) for the operators, data term and
regularizers that a TOML pipeline names. To begin:

  recon init deblur
  recon run deblur.toml`,
		Version:       record.ThisProgram().Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newRunCommand(), newSimulateCommand(), newCheckCommand(), newInitCommand(), newListCommand(),
		newBatchCommand(), newInfoCommand(), newConvertCommand(), newPSFCommand(), newPluginCommand(), newSweepCommand(), newSchemaCommand(), newCallCommand())
	return root
}

func badInput(format string, args ...any) error {
	return &framework.InputError{Err: fmt.Errorf(format, args...)}
}
