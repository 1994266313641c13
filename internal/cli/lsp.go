package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/lsp"
)

func (a *app) lspCommand() *cobra.Command {
	var f readFlags
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Run a language server for editors",
		Long: `Lsp speaks the Language Server Protocol on standard input and output. An editor
starts it, and then shows lint's findings as you type, with fixes, completion,
hover, go to definition and an outline. Files of other tools get nothing.`,
		Example: "  routec lsp\n  routec lsp --envoy-version 1.38",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    func(*cobra.Command, []string) error { return a.lsp(&f) },
	}
	f.registerReading(cmd)
	f.registerAlone(cmd)
	cmd.Flags().Bool("stdio", true, "does nothing; some editors pass it to every server")
	return cmd
}

func (a *app) lsp(f *readFlags) error {
	options, err := f.options()
	if err != nil {
		return err
	}
	if isTerminal(a.Stdin) {
		return errors.New("lsp is for an editor to start; see the manual's page on editors")
	}
	err = lsp.Serve(a.ctx, a.Stdin, a.Stdout, lsp.Options{Project: options, Version: a.version()})
	// The protocol asks for this status.
	if errors.Is(err, lsp.ErrNoShutdown) {
		return No
	}
	return err
}
