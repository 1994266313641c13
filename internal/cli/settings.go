package cli

import (
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/cli/config"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
)

// settings is the outcome of reading a settings file.
type settings struct {
	config *config.Config
	// err is Unusable if the file is broken, which has been reported.
	err error
	// found is false where no folder up to the root has a settings file.
	found bool
}

// settings returns the settings for a folder. It reports mistakes in them itself, once.
func (a *app) settings(folder string) (*config.Config, error) {
	s := a.lookUpSettings(folder)
	return s.config, s.err
}

// settingsFor returns the settings nearest to a file, or else to the current folder.
func (a *app) settingsFor(path string) (*config.Config, error) {
	if s := a.lookUpSettings(filepath.Dir(path)); s.found {
		return s.config, s.err
	}
	return a.settings(".")
}

func (a *app) lookUpSettings(folder string) settings {
	if s, known := a.configs[folder]; known {
		return s
	}
	s := settings{config: &config.Config{}}
	if path := config.Find(folder); path != "" {
		absolute, _ := filepath.Abs(path) // The file was just found from the current folder.
		if _, known := a.configs[absolute]; !known {
			a.configs[absolute] = a.readSettings(path)
		}
		s = a.configs[absolute]
	}
	a.configs[folder] = s
	return s
}

func (a *app) readSettings(path string) settings {
	if parsed := a.parseSettings(path); parsed != nil {
		return settings{config: parsed, found: true}
	}
	a.errs.Line("routec: %s has errors, so the files that it applies to are not read", path)
	return settings{err: Unusable, found: true}
}

// parseSettings reports what is wrong with a settings file, and returns nil if it cannot be used.
func (a *app) parseSettings(path string) *config.Config {
	file, err := a.readText(path)
	if err != nil {
		_ = a.conclude(nil, err) // The status is always Unusable.
		return nil
	}
	parsed, findings := config.Parse(file)
	a.errs.Findings(findings, report.Sources{path: file}, defaultMaxFindings)
	if slices.ContainsFunc(findings, ir.Diagnostic.Blocks) {
		return nil
	}
	return parsed
}
