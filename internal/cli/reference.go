package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/schemas"
)

func (a *app) rulesCommand() *cobra.Command {
	format := "text"
	rules := lint.Rules()
	var ids, completions []string
	for _, rule := range rules {
		ids, completions = append(ids, rule.ID), append(completions, rule.ID+"\t"+rule.Summary)
	}
	cmd := &cobra.Command{
		Use:               "rules [ID]",
		Short:             "List the rules, or explain one",
		Example:           "  routec rules\n  routec rules unreachable-route",
		Args:              arguments(0, 1, "at most one rule"),
		ValidArgsFunction: firstWord(completions...),
		RunE: func(_ *cobra.Command, args []string) error {
			switch i := slices.Index(ids, append(args, "")[0]); {
			case len(args) == 0 && format == "json":
				return report.WriteJSON(a.out, map[string][]lint.Rule{"rules": rules})
			case len(args) == 0:
				a.out.Rules()
			case i < 0:
				return fmt.Errorf("there is no rule %q; %s", args[0], spell.Suggest(args[0], ids).Help("routec rules lists them"))
			case format == "json":
				return report.WriteJSON(a.out, rules[i])
			default:
				a.out.Rule(rules[i])
			}
			return nil
		},
	}
	choiceFlag(cmd, &format, "format", "output `format`", "text", "json")
	return cmd
}

var schemasByName = map[string]func() string{"v1": schemas.V1, "attr": schemas.Attr, "v3": schemas.V3, "tests": schemas.Tests, "config": schemas.Config}

func (a *app) schemaCommand() *cobra.Command {
	names := slices.Sorted(maps.Keys(schemasByName))
	return &cobra.Command{
		Use:   "schema v1|attr|v3|tests|config",
		Short: "Print a JSON Schema for editors",
		Long: `Schema prints the JSON Schema of a kind of file. Save it, and name it on the
first line of a YAML file to get completion from yaml-language-server:

  # yaml-language-server: $schema=routes.schema.json`,
		Example:           "  routec schema v3 > routes.schema.json",
		Args:              arguments(1, 1, phrase.Or(names)),
		ValidArgsFunction: firstWord(names...),
		RunE: func(_ *cobra.Command, args []string) error {
			if schemasByName[args[0]] == nil {
				return fmt.Errorf("there is no schema %q; there are %s", args[0], phrase.And(names))
			}
			a.out.Verbatim([]byte(schemasByName[args[0]]()))
			return nil
		},
	}
}
