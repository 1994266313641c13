package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/schemas"
)

func (a *app) rulesCommand() *cobra.Command {
	format := "text"
	cmd := &cobra.Command{
		Use:               "rules [ID]",
		Short:             "List the rules, or explain one",
		Example:           "  routec rules\n  routec rules unreachable-route",
		Args:              arguments(0, 1, "at most one rule"),
		ValidArgsFunction: completeRule,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return a.listRules(format)
			}
			return a.explainRule(args[0], format)
		},
	}
	choiceFlag(cmd, &format, "format", "output `format`", "text", "json")
	return cmd
}

// completeRule lists the rules only when a shell asks, since every run builds every command.
func completeRule(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	var completions []string
	for _, rule := range lint.Rules() {
		completions = append(completions, cobra.CompletionWithDesc(rule.ID, rule.Summary))
	}
	return firstWord(completions...)(cmd, args, typed)
}

func (a *app) listRules(format string) error {
	if format == "json" {
		return printJSON(a, map[string][]lint.Rule{"rules": lint.Rules()})
	}
	a.out.Rules()
	return nil
}

func (a *app) explainRule(id, format string) error {
	rules := lint.Rules()
	var ids []string
	for _, rule := range rules {
		ids = append(ids, rule.ID)
	}
	i := slices.Index(ids, id)
	if i < 0 {
		message, help := ruleid.Unknown(id, ids)
		return fmt.Errorf("%s; %s", message, help)
	}
	if format == "json" {
		return printJSON(a, rules[i])
	}
	a.out.Rule(rules[i])
	return nil
}

var schemasByName = map[string]func() string{
	"v1":        schemas.V1,
	"attr":      schemas.Attr,
	"v3":        schemas.V3,
	"tests":     schemas.Tests,
	"config":    schemas.Config,
	"bootstrap": schemas.Bootstrap,
}

func (a *app) schemaCommand() *cobra.Command {
	names := slices.Sorted(maps.Keys(schemasByName))
	return &cobra.Command{
		Use:   "schema v1|attr|v3|bootstrap|tests|config",
		Short: "Print a JSON Schema for editors",
		Long: `Schema prints the JSON Schema of a kind of file. Save it, and name it on the
first line of a YAML file to get completion from yaml-language-server:

  # yaml-language-server: $schema=routes.schema.json`,
		Example:           "  routec schema v3 > routes.schema.json",
		Args:              arguments(1, 1, phrase.Or(names)),
		ValidArgsFunction: firstWord(names...),
		RunE: func(_ *cobra.Command, args []string) error {
			if schemasByName[args[0]] == nil {
				return fmt.Errorf("there is no schema %q; use %s", args[0], phrase.Or(names))
			}
			a.out.Verbatim([]byte(schemasByName[args[0]]()))
			return nil
		},
	}
}
