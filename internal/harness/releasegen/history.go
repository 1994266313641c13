//go:build tools

package main

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/envoy/release"
)

func git(repository string, args ...string) ([]byte, error) {
	output, err := exec.Command("git", append([]string{"-C", repository}, args...)...).Output()
	if err != nil {
		return nil, fmt.Errorf("git %s: %w", strings.Join(args, " "), err)
	}
	return output, nil
}

var (
	commitLine  = regexp.MustCompile(`^[0-9a-f]{40}$`)
	releaseLine = regexp.MustCompile(`^\+1\.\d+\.\d+$`)
)

// fromHistory reads the API at each commit that sets the version to that of a release.
func fromHistory(repository string) (snapshots []snapshot, err error) {
	changes, err := git(repository, "log", "--first-parent", "--patch", "--format=%H", "--", "VERSION", "VERSION.txt")
	if err != nil {
		return nil, err
	}
	var commit string
	for line := range strings.SplitSeq(string(changes), "\n") {
		if commitLine.MatchString(line) {
			commit = line
		}
		r, _ := release.Number(strings.TrimPrefix(line, "+")) // Other lines give a release that is too old.
		if !releaseLine.MatchString(line) || r.Before(release.Oldest) {
			continue
		}
		all, err := namesAt(repository, commit)
		if err != nil {
			return nil, err
		}
		snapshots = append(snapshots, snapshot{Release: r, names: all})
	}
	return snapshots, nil
}

func namesAt(repository, commit string) (names, error) {
	data, err := git(repository, "archive", commit+":api", "envoy")
	if err != nil {
		return nil, err
	}
	all := names{}
	archive := tar.NewReader(bytes.NewReader(data))
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		}
		if err != nil {
			return nil, err
		}
		text, err := io.ReadAll(archive)
		if err != nil {
			return nil, err
		}
		if isWanted(header.Name) {
			all.addSource(string(text))
		}
	}
}

var protoToken = regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|[\w.]+|\S`)

// tokens returns those of a .proto file, without comments and without the options of fields.
func tokens(text string) (kept []string) {
	depth := 0
	for _, token := range protoToken.FindAllString(text, -1) {
		switch {
		case token == "[":
			depth++
		case token == "]":
			depth--
		case depth == 0 && token[0] != '/':
			kept = append(kept, token)
		}
	}
	return kept
}

// addSource adds the names that a .proto file declares. It takes the file to be valid.
func (all names) addSource(text string) {
	// scopes has the name in which each open block declares things.
	scopes := []protoreflect.FullName{""}
	var statement []string
	for _, token := range tokens(text) {
		scope := scopes[len(scopes)-1]
		keyword := ""
		if len(statement) > 0 {
			keyword = statement[0]
		}
		equals := slices.Index(statement, "=")
		switch {
		case token == "{" && (keyword == "message" || keyword == "enum"):
			scopes = append(scopes, all.add(scope, statement[1]))
		case token == "{":
			scopes = append(scopes, scope)
		case token == "}":
			scopes = scopes[:len(scopes)-1]
		case token != ";":
			statement = append(statement, token)
			continue
		case keyword == "package":
			scopes[0] = protoreflect.FullName(statement[1])
		case equals > 0 && keyword != "option":
			all.add(scope, statement[equals-1])
		}
		statement = nil
	}
}
