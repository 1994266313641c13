package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// manCommand is for packaging, and so is hidden.
func manCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man FOLDER",
		Short:  "Write the manual pages",
		Hidden: true,
		Args:   arguments(1, 1, "a folder"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o755); err != nil {
				return &fileError{"make", args[0], err}
			}
			for _, c := range append(documented(cmd.Root()), cmd.Root()) {
				if err := write(filepath.Join(args[0], pageName(c)+".1"), []byte(manPage(c))); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

func documented(root *cobra.Command) (commands []*cobra.Command) {
	for _, c := range root.Commands() {
		if c.IsAvailableCommand() {
			commands = append(commands, c)
		}
	}
	return commands
}

func pageName(c *cobra.Command) string { return strings.ReplaceAll(c.CommandPath(), " ", "-") }

var roff = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n\n", "\n.PP\n", "\n.", "\n\\&.")

func manPage(c *cobra.Command) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH %q 1 \"\" \"routec\" \"User Commands\"\n.SH NAME\n%s \\- %s\n", strings.ToUpper(pageName(c)), roff.Replace(pageName(c)), roff.Replace(c.Short))
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B %s\n.SH DESCRIPTION\n%s\n", roff.Replace(c.UseLine()), roff.Replace(cmp.Or(c.Long, c.Short+".")))
	if c.HasAvailableLocalFlags() {
		page.WriteString(".SH OPTIONS\n")
	}
	c.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(flag)
		name := "--" + flag.Name
		if flag.Shorthand != "" {
			name = "-" + flag.Shorthand + ", " + name
		}
		fmt.Fprintf(&page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff.Replace(name), roff.Replace(value), roff.Replace(usage))
	})
	if c.Example != "" {
		fmt.Fprintf(&page, ".SH EXAMPLES\n.nf\n%s\n.fi\n", roff.Replace(c.Example))
	}
	var others []string
	for _, other := range append(documented(c.Root()), c.Root()) {
		if other != c {
			others = append(others, `\fB`+roff.Replace(pageName(other))+`\fR(1)`)
		}
	}
	return page.String() + ".SH SEE ALSO\n" + strings.Join(others, ",\n") + "\n"
}
