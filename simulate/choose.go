package simulate

import (
	"fmt"
	"slices"
	"strconv"
)

// choice is the listeners that may get a request.
type choice struct {
	doors  []*door
	reason string
	// isGuess is set when only the tables' domains have told the listeners apart.
	isGuess bool
}

func (s *Router) choose(r *Request) choice {
	if len(s.doors) == 1 && r.Listener == "" {
		return choice{doors: s.doors, reason: "it is the only one"}
	}
	doors, reason := s.byPort(r)
	if len(doors) < 2 {
		return choice{doors: doors, reason: reason}
	}
	best := 0
	scores := map[*door]int{}
	for _, d := range doors {
		scores[d] = d.serves(r)
		best = max(best, scores[d])
	}
	// If no table has the host, they all give the same answer.
	if best == 0 {
		return choice{doors: doors[:1], reason: "no listener's table has the host"}
	}
	serving := prefer(doors, func(d *door) bool { return scores[d] == best })
	isGuess := len(serving) < len(doors) && serving[0].listener.Name != ""
	return choice{doors: serving, reason: "its table has the host", isGuess: isGuess}
}

// byPort returns the listeners that fit what a request says about its connection, and why.
func (s *Router) byPort(r *Request) (doors []*door, reason string) {
	if r.Listener != "" {
		doors = keep(s.doors, func(d *door) bool { return d.listener.Name == r.Listener })
		if port := parsePort(r.Listener); len(doors) == 0 {
			doors = keep(s.doors, func(d *door) bool { return slices.Contains(d.ports, port) })
		}
		return preferTCP(doors), "the request names it"
	}
	port, isWritten := r.port()
	// Without a port in the host, the user may well mean a listener whose table is in the files.
	doors = keep(s.doors, func(d *door) bool { return d.takes(port) && (isWritten || !d.isBlind()) })
	if len(doors) > 0 {
		return preferTCP(doors), fmt.Sprint("it has port ", port)
	}
	// A port is often mapped to another, so one that no listener has rules none out.
	doors = preferTCP(keep(s.doors, func(d *door) bool { return !d.isBlind() }))
	speaksScheme := func(d *door) bool { return d.speaks(r.isSecure()) }
	return prefer(doors, speaksScheme), "it is the one that has a table and fits the scheme"
}

func preferTCP(doors []*door) []*door {
	return prefer(doors, func(d *door) bool { return !d.listener.IsUDP() })
}

// parsePort returns 0 for a text that is no port.
func parsePort(text string) uint32 {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0
	}
	return uint32(port)
}

func keep[T any](all []T, isKept func(T) bool) (kept []T) {
	for _, item := range all {
		if isKept(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// prefer is keep, but keeps all where that would keep none.
func prefer[T any](all []T, isBetter func(T) bool) []T {
	if better := keep(all, isBetter); len(better) > 0 {
		return better
	}
	return all
}
