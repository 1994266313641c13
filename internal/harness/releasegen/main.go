//go:build tools

// Command releasegen writes the table of the release in which each part of Envoy's API came:
//
//	go run -tags tools ./internal/harness/releasegen -git ENVOY_REPOSITORY ENVOY... > internal/envoy/release/api.txt
//
// It reads the .proto files at each release in Envoy's history, and the descriptors inside each binary.
// The binaries stand for the releases that the history lacks, and show which types are really built in.
package main

import (
	"flag"
	"fmt"
	"log"
	"maps"
	"slices"

	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/types"
)

// names is a set of messages, enums, fields and enum values.
type names map[protoreflect.FullName]bool

// snapshot is the API of one release.
type snapshot struct {
	release.Release
	names    names
	isBinary bool
}

func main() {
	repository := flag.String("git", "", "a clone of Envoy's repository")
	flag.Parse()
	snapshots, err := fromHistory(*repository)
	if err != nil {
		log.Fatal(err)
	}
	for _, path := range flag.Args() {
		s, err := fromBinary(path)
		if err != nil {
			log.Fatal(err)
		}
		snapshots = append(snapshots, s)
	}
	slices.SortStableFunc(snapshots, func(a, b snapshot) int { return a.Compare(b.Release) })
	for _, line := range table(linked(), snapshots) {
		fmt.Println(line)
	}
}

// linked returns the names in the v3 API that routec is built with.
func linked() names {
	all := names{}
	for _, file := range types.Files() {
		if isWanted(file.Path()) && !types.IsV2(string(file.Package())+".") {
			all.addFile(protodesc.ToFileDescriptorProto(file))
		}
	}
	return all
}

// table returns a line for each name that came later than what holds it.
func table(wanted names, snapshots []snapshot) (lines []string) {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		inherited := release.Oldest
		if wanted[name.Parent()] {
			inherited = firstWith(name.Parent(), snapshots)
		}
		if first := firstWith(name, snapshots); inherited.Before(first) {
			lines = append(lines, fmt.Sprintf("%s %s", first, name))
		}
	}
	return lines
}

// firstWith returns the release since which a name has been in every snapshot.
func firstWith(name protoreflect.FullName, snapshots []snapshot) release.Release {
	// The binaries say nothing of what even the newest is built without.
	isBuiltIn := snapshots[len(snapshots)-1].names[name]
	first := release.Release{Minor: release.Newest.Minor}
	for _, s := range slices.Backward(snapshots) {
		if s.isBinary && !isBuiltIn {
			continue
		}
		if s.names[name] {
			first = s.Release
			continue
		}
		// Patches hardly ever add to the API, so the first one at hand stands for its minor release.
		if s.Minor < first.Minor {
			first.Patch = 0
		}
		break
	}
	return first
}
