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
		RunE:   func(cmd *cobra.Command, args []string) error { return writeManPages(cmd.Root(), args[0]) },
	}
}

func writeManPages(root *cobra.Command, folder string) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return &fileError{"create", folder, err}
	}
	for _, c := range commandsWithPages(root) {
		path := filepath.Join(folder, pageName(c)+".1")
		if err := write(path, []byte(manPage(c))); err != nil {
			return err
		}
	}
	return nil
}

func commandsWithPages(root *cobra.Command) []*cobra.Command {
	return append(visibleCommands(root), root)
}

func pageName(c *cobra.Command) string { return strings.ReplaceAll(c.CommandPath(), " ", "-") }

// roff escapes text for a manual page. A line that starts with a dot would be a request.
var roff = strings.NewReplacer(
	`\`, `\e`,
	"-", `\-`,
	"'", `\(aq`,
	"\n\n", "\n.PP\n",
	"\n.", "\n\\&.",
).Replace

func manPage(c *cobra.Command) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH %q 1 \"\" \"routec\" \"User Commands\"\n", strings.ToUpper(pageName(c)))
	fmt.Fprintf(&page, ".SH NAME\n%s \\- %s\n", roff(pageName(c)), roff(c.Short))
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B %s\n", roff(c.UseLine()))
	fmt.Fprintf(&page, ".SH DESCRIPTION\n%s\n", roff(cmp.Or(c.Long, c.Short+".")))
	if c.HasAvailableLocalFlags() {
		page.WriteString(".SH OPTIONS\n")
	}
	c.LocalFlags().VisitAll(func(flag *pflag.Flag) { page.WriteString(manOption(flag)) })
	if c.Example != "" {
		fmt.Fprintf(&page, ".SH EXAMPLES\n.nf\n%s\n.fi\n", roff(c.Example))
	}
	var others []string
	for _, other := range commandsWithPages(c.Root()) {
		if other != c {
			others = append(others, `\fB`+roff(pageName(other))+`\fR(1)`)
		}
	}
	fmt.Fprintf(&page, ".SH SEE ALSO\n%s\n", strings.Join(others, ",\n"))
	return page.String()
}

func manOption(flag *pflag.Flag) string {
	value, usage := pflag.UnquoteUsage(flag)
	name := "--" + flag.Name
	if flag.Shorthand != "" {
		name = "-" + flag.Shorthand + ", " + name
	}
	return fmt.Sprintf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(name), roff(value), roff(usage))
}
