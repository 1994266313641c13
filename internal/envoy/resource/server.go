package resource

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/ir"
)

// Server is the listeners of one Envoy, and the ways that lead through them to its tables.
type Server struct {
	// File is the name of the file that leads to the others.
	File string
	// Bootstrap is nil if it is not known.
	Bootstrap *Bootstrap
	Listeners []*Listener
	Managers  []*Manager
	Entrances []*Entrance
	Clusters  []*Cluster
	// IsDump is set when it is read from a config dump.
	IsDump bool
	// FetchesMore is set when it gets listeners, clusters or runtime values that the files do not have.
	FetchesMore bool

	fetchedScopes map[*Manager][]*Scope
	byNameOnce    sync.Once
	byName        map[string]*Cluster
	clusterNames  *spell.Dictionary
	// upstream holds the names of the clusters' HTTP filters.
	upstream filterNames
}

// Cluster returns the first cluster of a name, or nil.
func (s *Server) Cluster(name string) *Cluster {
	s.indexClusters()
	return s.byName[name]
}

// ClusterNames returns the names of the clusters, to find the one that a user meant.
func (s *Server) ClusterNames() *spell.Dictionary {
	s.indexClusters()
	return s.clusterNames
}

func (s *Server) indexClusters() {
	s.byNameOnce.Do(func() {
		s.byName = make(map[string]*Cluster, len(s.Clusters))
		for _, c := range slices.Backward(s.Clusters) {
			s.byName[c.Name] = c
		}
		delete(s.byName, "")
		s.clusterNames = spell.NewDictionary(maps.Keys(s.byName))
	})
}

// Entrance is one way to a table: a connection manager, and one of its scopes if it has any.
type Entrance struct {
	Server  *Server
	Manager *Manager
	Scope   *Scope
}

// AddEntrance records a way to a table. Without a manager there is none, and it returns nil.
func (s *Server) AddEntrance(m *Manager, scope *Scope) *Entrance {
	if m == nil {
		return nil
	}
	e := &Entrance{Server: s, Manager: m, Scope: scope}
	s.Entrances = append(s.Entrances, e)
	return e
}

// ChainPosition returns that of the entrance's filter chain, or 0 if it is not known. e may be nil.
func (e *Entrance) ChainPosition() int {
	if e == nil || e.Manager.Chain == nil || e.Manager.Listener == nil {
		return 0
	}
	return e.Manager.Chain.Position
}

// IsReplaced reports whether Envoy has dropped the entrance's scope. e may be nil.
func (e *Entrance) IsReplaced() bool { return e != nil && e.Scope != nil && e.Scope.IsReplaced }

// SetScopes records all the scopes that SRDS brings a manager.
func (s *Server) SetScopes(m *Manager, scopes []*Scope) {
	if s.fetchedScopes == nil {
		s.fetchedScopes = map[*Manager][]*Scope{}
	}
	s.fetchedScopes[m] = scopes
}

// ScopesOf returns a manager's scopes, and whether they are known.
func (s *Server) ScopesOf(m *Manager) (scopes []*Scope, known bool) {
	if m.SRDS == nil {
		return slices.DeleteFunc(slices.Clone(m.Scopes), func(scope *Scope) bool { return scope.IsReplaced }), true
	}
	scopes, known = s.fetchedScopes[m]
	return scopes, known
}

// Address returns a text that is equal for listeners which take the same connections.
func (l *Listener) Address() string {
	socket := l.Config.GetAddress().GetSocketAddress()
	if l.Port == 0 {
		return l.Name
	}
	namespace := socket.GetNetworkNamespaceFilepath()
	return fmt.Sprintf("%s %s:%d %s", socket.GetProtocol(), socket.GetAddress(), l.Port, namespace)
}

// Serving returns the listeners that take connections. A dump shows some of them twice, and
// Envoy passes over one whose name an earlier one has.
func (s *Server) Serving() (serving []*Listener) {
	addresses := map[string]bool{}
	names := map[string]bool{}
	isRepeated := func(l *Listener) bool {
		if name := l.Config.GetName(); name != "" && names[name] {
			return true
		}
		// Without a port, as on a pipe, nothing else says that two are the same.
		return s.IsDump && l.Port != 0 && addresses[l.Address()]
	}
	for _, isWarming := range []bool{false, true} {
		for _, l := range s.Listeners {
			if l.IsWarming == isWarming && !isRepeated(l) {
				addresses[l.Address()] = true
				names[l.Config.GetName()] = true
				serving = append(serving, l)
			}
		}
	}
	return serving
}

// Entrances are the ways to one table. They serve as the Origins of its ir.Manager.
type Entrances []*Entrance

// Locate implements ir.Origins, for the messages of the managers.
func (all Entrances) Locate(m proto.Message, field string) ir.Location {
	i := slices.IndexFunc(all, func(e *Entrance) bool { return e.Manager.Index.Record(m) != nil })
	return all[max(i, 0)].Manager.Index.Locate(m, field)
}

// EntrancesOf returns the ways to one variant of a table, as far as they are known.
func EntrancesOf(around ir.Surroundings) Entrances {
	if around.Manager == nil {
		return nil
	}
	entrances, _ := around.Manager.Origins.(Entrances)
	return entrances
}

// Summary returns the summary of the entrance's manager, which leads back to the entrance.
func (e *Entrance) Summary() *ir.Manager {
	summary := *e.Manager.Summary
	summary.Origins = Entrances{e}
	return &summary
}

// ByEntrance returns a table once for each way to it. The copies share their Config.
func ByEntrance(t *ir.Table) (copies []*ir.Table) {
	for _, variant := range t.Variants() {
		entrances := EntrancesOf(variant.Surroundings)
		if len(entrances) < 2 {
			copies = append(copies, variant)
			continue
		}
		for _, e := range entrances {
			own := *variant
			own.Surroundings.Manager = e.Summary()
			own.Surroundings.Listeners = nil
			if l := e.Manager.Listener; l != nil && l.Name != "" {
				own.Surroundings.Listeners = []string{l.Name}
			}
			copies = append(copies, &own)
		}
	}
	return copies
}

// EntranceOf returns the way to a table that ByEntrance has made, or nil if it is not known.
func EntranceOf(t *ir.Table) *Entrance {
	if entrances := EntrancesOf(t.Surroundings); len(entrances) > 0 {
		return entrances[0]
	}
	return nil
}
