package settings

import (
	"slices"
	"testing"

	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// FuzzSettings holds that settings are either refused, or give options that can be used. It covers
// the patterns of .gitignore too.
func FuzzSettings(f *testing.F) {
	f.Add("version: 1\nenvoy_version: 1.38\nexclude: [a/, '!**/[b-c]?.y*']\nruntime: {a: 1/100}\n"+
		"overrides:\n- {paths: [/a/**], dialect: v2, rules: {dead-chain: note}}\n", "a/b1.yaml")
	f.Fuzz(func(t *testing.T, text, name string) {
		file, _ := source.NewFile(Name, []byte(text))
		config, found := Parse(file, "/top")
		if slices.ContainsFunc(found, ir.Diagnostic.Blocks) {
			return
		}
		config.Exclude.Covers("/top/" + name)
		if err := config.Complete(input.Options{}, "/top/"+name).Check(); err != nil {
			t.Fatal(err)
		}
	})
}
