package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/cli/config"
	"github.com/routec/routec/internal/dialect/container"
)

// defaultRoutes returns the route file to use when -c is not given: the one in
// the settings, else the only one in this folder, else piped input.
func (a *app) defaultRoutes(f *readFlags) (string, error) {
	settings, err := a.settings(".")
	if err != nil {
		return "", err
	}
	if settings.Routes != "" {
		return settings.Routes, nil
	}
	found := a.routeFilesHere(f, settings.Exclude)
	switch {
	case len(found) == 1:
		return found[0], nil
	case a.hasPipedInput():
		return stdinPath, nil
	case len(found) == 0:
		return "", errors.New("there is no route file in this folder; name one with -c, or pipe one in")
	}
	return "", fmt.Errorf("this folder has several route files (%s); name one with -c, or under routes in %s",
		phrase.And(found), config.Name)
}

// routeFilesHere lists the files of this folder that are clearly Envoy's route files.
// If there are none, it lists those that may be.
func (a *app) routeFilesHere(f *readFlags, exclude walk.Patterns) []string {
	entries, _ := os.ReadDir(".") // A folder that cannot be read has no route file.
	var certain, possible []string
	for _, entry := range entries {
		name := entry.Name()
		if !mayHoldRoutes(name) || exclude.Covers(name) {
			continue
		}
		input, err := a.read(name)
		if err == nil {
			_, err = compile.Load(name, input.Data, compile.Options{Domains: f.domains, SkipUnrelated: true})
		}
		unusable, isInputError := errors.AsType[*compile.InputError](err)
		switch {
		case err == nil, isInputError && !unusable.Unrelated:
			certain = append(certain, name)
		case isInputError && slices.Contains(unusable.Skipped, container.SkipGuess):
			possible = append(possible, name)
		}
	}
	if len(certain) == 0 {
		return possible
	}
	return certain
}

func mayHoldRoutes(name string) bool {
	if !walk.Candidate(name) || walk.IsTemplate(name) {
		return false
	}
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// hasPipedInput reports whether standard input has something to read, and is not a terminal.
func (a *app) hasPipedInput() bool {
	if a.Stdin == nil || a.usedStdin || isTerminal(a.Stdin) {
		return false
	}
	buffered := bufio.NewReader(a.Stdin)
	a.Stdin = buffered
	_, err := buffered.Peek(1)
	return err == nil
}
