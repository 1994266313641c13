package folder

import (
	"path/filepath"

	"github.com/routec/routec/internal/settings"
)

const (
	// pollsBeforeRemoval is how many polls a file must stay away. Some editors move the old file
	// aside before they write the new one.
	pollsBeforeRemoval = 5
	// pollsToRefill is the same for a file that has gone with its folder, which a deployment may
	// be making anew. They take a minute.
	pollsToRefill = 300
)

// absence is a file that has been read, and is no longer listed.
type absence struct {
	polls int
	// isWithFolder is set if its folder has been removed or cleared.
	isWithFolder bool
}

// noteAbsences brings the absences up to date with the latest listing.
func (f *follower) noteAbsences() {
	isCleared := !hasRouteFile(f.seen)
	absences := map[string]*absence{}
	for path, last := range f.taken {
		a := f.absences[path]
		if _, isListed := f.seen[path]; isListed {
			continue
		}
		if a == nil {
			a = &absence{}
		}
		// The files of a folder go one by one, and it goes last.
		if last.listed.folder.FileInfo != nil {
			a.isWithFolder = a.isWithFolder || hasLostFolder(path, last.listed.folder) || isCleared && len(f.taken) > 1
		}
		a.polls++
		// Time runs only once the folder is being filled.
		if a.isWithFolder && isCleared {
			a.polls = 0
		}
		absences[path] = a
	}
	f.absences = absences
}

func hasRouteFile(l listing) bool {
	for path, listed := range l {
		if listed.failure == "" && filepath.Base(path) != settings.Name {
			return true
		}
	}
	return false
}

// hasLostFolder reports whether the folder of a file has been removed, and perhaps made anew. A link
// that leads elsewhere now is no loss: it is turned once the new folder is complete.
func hasLostFolder(path string, old place) bool {
	folder, err := identify(filepath.Dir(path))
	if err != nil {
		return true
	}
	return !folder.is(old.identity) && placeOf(filepath.Dir(path), folder).realPath == old.realPath
}

// addAbsent adds the files that may still come back. One that has gone with its folder is a problem
// meanwhile, so no table is emptied.
func (f *follower) addAbsent(next map[string]content) {
	_, isRootBroken := f.seen[f.path]
	for path, a := range f.absences {
		last := f.taken[path]
		switch {
		// The folder's own failure says enough.
		case a.isWithFolder && isRootBroken, !a.isWithFolder && a.polls < pollsBeforeRemoval:
			next[path] = last
		case a.isWithFolder && a.polls < pollsToRefill && filepath.Base(path) != settings.Name:
			next[path] = unread(path, "it has gone with its folder; no table is emptied until it is back, "+
				"or other files have been there for a minute")
		}
	}
}
