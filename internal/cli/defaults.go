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
	c, err := a.settings(".")
	if err != nil {
		return "", err
	} else if c.Routes != "" {
		return c.Routes, nil
	}
	found := a.routeFilesHere(f, c)
	switch {
	case len(found) == 1:
		return found[0], nil
	case a.piped():
		return stdinPath, nil
	case len(found) == 0:
		return "", errors.New("there is no route file in this folder; name one with -c, or pipe one in")
	}
	return "", fmt.Errorf("this folder has several route files (%s); name one with -c, or under routes in %s",
		phrase.And(found), config.Name)
}

// routeFilesHere lists the files of this folder that are plainly Envoy's route files,
// or failing any, those that may be.
func (a *app) routeFilesHere(f *readFlags, c *config.Config) []string {
	entries, _ := os.ReadDir(".") // A folder that cannot be read has no route file.
	var plain, guessed []string
	for _, entry := range entries {
		name := entry.Name()
		info, err := os.Stat(name)
		if err != nil || !info.Mode().IsRegular() || !walk.Candidate(name) || walk.IsTemplate(name) || c.Exclude.Covers(name) {
			continue
		}
		input, err := a.read(name)
		if err == nil {
			_, err = compile.Load(name, input.Data, compile.Options{Domains: f.domains, SkipUnrelated: true})
		}
		switch unusable, isInputError := errors.AsType[*compile.InputError](err); {
		case err == nil, isInputError && !unusable.Unrelated:
			plain = append(plain, name)
		case isInputError && slices.Contains(unusable.Skipped, container.SkipGuess):
			guessed = append(guessed, name)
		}
	}
	if len(plain) == 0 {
		return guessed
	}
	return plain
}

// piped reports whether standard input has something to read, and is not a terminal.
func (a *app) piped() bool {
	if _, isTerminal := terminalOf(a.Stdin); isTerminal || a.Stdin == nil || a.usedStdin {
		return false
	}
	buffered := bufio.NewReader(a.Stdin)
	a.Stdin = buffered
	_, err := buffered.Peek(1)
	return err == nil
}
