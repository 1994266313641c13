package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/envoy/release"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	choices []string
}

func (c choice) String() string { return *c.value }

func (c choice) Type() string { return "string" }

func (c choice) Set(value string) error {
	if !slices.Contains(c.choices, value) {
		return errors.New("it must be " + phrase.Or(c.choices))
	}
	*c.value = value
	return nil
}

func choiceFlag(cmd *cobra.Command, value *string, name, usage string, choices ...string) {
	cmd.Flags().Var(choice{value, choices}, name, usage+": "+phrase.Or(choices))
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// legacyRelease is a flag that takes an Envoy release of the time of v1 or v2.
type legacyRelease string

func (r *legacyRelease) String() string { return string(*r) }

func (r *legacyRelease) Type() string { return "string" }

func (r *legacyRelease) Set(value string) error {
	if _, err := upgrade.ParseRelease(value); err != nil {
		return fmt.Errorf("it must be a release that ran v1 or v2 tables, from 1.0 to %s", upgrade.LastLegacy)
	}
	*r = legacyRelease(value)
	return nil
}

// knownRelease is a flag that takes an Envoy release that routec can judge for.
type knownRelease string

func (r *knownRelease) String() string { return string(*r) }

func (r *knownRelease) Type() string { return "string" }

func (r *knownRelease) Set(value string) error {
	// A script may pass an empty variable, to get the default.
	if err := release.Check(value); err != nil {
		return err
	}
	*r = knownRelease(value)
	return nil
}

func (r *knownRelease) register(cmd *cobra.Command) {
	usage := "the Envoy `release` to judge for, such as 1.38.3 (default " + release.Newest.Series() + ")"
	cmd.Flags().Var(r, "envoy-version", usage)
}

// pathList is a flag that may repeat.
type pathList []string

func (l *pathList) String() string { return strings.Join(*l, " ") }

func (l *pathList) Type() string { return "string" }

func (l *pathList) Set(path string) error {
	// A script may pass an empty variable, to get the default.
	if path != "" {
		*l = append(*l, path)
	}
	return nil
}
