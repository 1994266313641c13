package folder

import (
	"bytes"
	"log/slog"
	"maps"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/files"
)

// pollsOfPatience is how long a change waits for the whole folder to come to rest. After that each
// file stands for itself, so that one which never rests holds back no other.
const pollsOfPatience = pollsBeforeRemoval + 2

// content is a file as it was read.
type content struct {
	path string
	data []byte
	// failure says why there is no data.
	failure string
	// listed is its stamp at that time.
	listed stamp
}

func read(path string, listed stamp) content {
	c := content{path: path, failure: listed.failure, listed: listed}
	if c.failure != "" {
		return c
	}
	in, err := compile.ReadFile(path)
	if err != nil {
		c.failure = files.Cause(err).Error()
	}
	c.data = in.Data
	return c
}

// readAll reads a folder as it is now.
func readAll(path string) (contents []content) {
	now := list(path)
	for _, name := range slices.Sorted(maps.Keys(now)) {
		contents = append(contents, read(name, now[name]))
	}
	return contents
}

// follower decides when a change of a file counts, and keeps what each file held until then.
type follower struct {
	path string
	log  *slog.Logger

	// taken is what poll has last returned. It is nil at first.
	taken map[string]content
	// seen is the latest listing, which has been the same for stillFor polls.
	seen     listing
	stillFor int
	// waitedFor counts the polls since the files have begun to differ from taken.
	waitedFor int
	absences  map[string]*absence
	// restless names the files that have been logged for changing all the time.
	restless map[string]bool
}

func newFollower(path string, log *slog.Logger) *follower {
	return &follower{path: path, log: log, absences: map[string]*absence{}, restless: map[string]bool{}}
}

// poll returns the files in the order of their paths, if they are to be served anew.
func (f *follower) poll() (contents []content, hasChanged bool) {
	before := f.seen
	f.look()
	if !f.isDue() {
		return nil, false
	}
	next := f.readChanged(before)
	// What was read may be a mix of old and new.
	after := list(f.path)
	if f.waitedFor < pollsOfPatience && !after.equal(f.seen) {
		return nil, false
	}
	for path, c := range next {
		if c.listed.equal(f.seen[path]) && !c.listed.equal(after[path]) && !c.listed.isReplacedBy(after[path]) {
			next[path] = f.lastOf(path)
		}
	}
	f.addAbsent(next)
	f.waitedFor = 0

	hasChanged = f.taken == nil || !maps.EqualFunc(next, f.taken, content.readsAs)
	f.taken = next
	for _, path := range slices.Sorted(maps.Keys(next)) {
		contents = append(contents, next[path])
	}
	return contents, hasChanged
}

func (f *follower) look() {
	now := list(f.path)
	f.stillFor++
	if f.seen == nil || !now.equal(f.seen) {
		f.stillFor = 0
	}
	f.seen = now
	f.noteAbsences()
}

// isDue reports whether there is a change, and it has waited long enough.
func (f *follower) isDue() bool {
	isTaken := func(listed stamp, c content) bool { return listed.equal(c.listed) }
	if f.taken != nil && maps.EqualFunc(f.seen, f.taken, isTaken) {
		f.waitedFor = 0
		return false
	}
	f.waitedFor++
	rest := 1
	for _, a := range f.absences {
		if !a.isWithFolder {
			rest = pollsBeforeRemoval
		}
	}
	return f.stillFor >= rest || f.waitedFor >= pollsOfPatience
}

// readChanged returns the files that are listed, and reads those that have changed and look whole.
func (f *follower) readChanged(before listing) map[string]content {
	next := map[string]content{}
	for path, listed := range f.seen {
		old, isKnown := f.taken[path]
		earlier, wasListed := before[path]
		switch {
		case isKnown && listed.equal(old.listed):
			old.listed = listed
			next[path] = old
		case wasListed && (listed.equal(earlier) || earlier.isReplacedBy(listed)):
			next[path] = read(path, listed)
			delete(f.restless, path)
		default:
			next[path] = f.lastOf(path)
		}
	}
	return next
}

// lastOf stands for a file that is being written.
func (f *follower) lastOf(path string) content {
	last, isKnown := f.taken[path]
	if !isKnown {
		return unread(path, "it keeps changing")
	}
	if !f.restless[path] {
		f.log.Warn("a route file keeps changing, so its last version stays", "file", path)
		f.restless[path] = true
	}
	return last
}

// unread returns content that matches no listing, so that the file is looked at again.
func unread(path, reason string) content {
	return content{path: path, failure: reason, listed: stamp{failure: reason}}
}

// isReplacedBy reports whether another file has the path now. One that is renamed into place is whole.
func (s stamp) isReplacedBy(later stamp) bool {
	return s.file.FileInfo != nil && later.file.FileInfo != nil && !s.file.is(later.file)
}

func (c content) readsAs(other content) bool {
	return c.failure == other.failure && bytes.Equal(c.data, other.data)
}
