package simulate

import "encoding/json"

// Action is what happens to a request.
type Action string

// The actions.
const (
	Forward  Action = "forward"
	Redirect Action = "redirect"
	// Respond is a direct response, or a refusal by Envoy itself.
	Respond Action = "respond"
	// None is Envoy's 404 for a request that has no route. Without a Status, no listener or no
	// filter chain takes the connection.
	None Action = "none"
	// Unknown means that the answer depends on something that cannot be
	// evaluated offline, which Reason names.
	Unknown Action = "unknown"
)

// Outcome is where a request goes. Fields that do not apply are empty.
// Credentials that the table adds are masked.
type Outcome struct {
	// Listener and Scope are names. FilterChain is a name, a position from 0 or "default", and
	// is set only if the listener has several.
	Listener    string `json:"listener,omitempty"`
	FilterChain string `json:"filter_chain,omitempty"`
	Scope       string `json:"scope,omitempty"`

	Table       string `json:"table,omitempty"`
	VirtualHost string `json:"virtual_host,omitempty"`
	Route       *Route `json:"route,omitempty"`
	Action      Action `json:"action"`
	// Reason explains an outcome that the route alone does not.
	Reason string `json:"reason,omitempty"`

	// Cluster is empty when weights leave it open. Clusters lists the weights.
	Cluster  string    `json:"cluster,omitempty"`
	Clusters []Cluster `json:"clusters,omitempty"`
	// Host and Path are as the upstream sees them.
	Host string `json:"host,omitempty"`
	Path string `json:"path,omitempty"`

	Status   int    `json:"status,omitempty"`
	Location string `json:"location,omitempty"`
	Body     string `json:"body,omitempty"`

	// RequestHeaders are the request's own after all changes, and ResponseHeaders what is left
	// on a reply that had none. The values of a repeated header are joined by commas.
	RequestHeaders  map[string]string `json:"request_headers,omitempty"`
	ResponseHeaders map[string]string `json:"response_headers,omitempty"`
	// RequestHeaderLines and ResponseHeaderLines have the values of each repeated header apart.
	RequestHeaderLines  map[string][]string `json:"request_header_lines,omitempty"`
	ResponseHeaderLines map[string][]string `json:"response_header_lines,omitempty"`
	// EnvoyHeaders are those that Envoy adds to the request for its own purposes, such as
	// x-envoy-original-path. In any header, what cannot be known is a phrase in angle brackets.
	EnvoyHeaders map[string]string `json:"envoy_headers,omitempty"`
	Policy
	// HTTPFilters are those that the request passes, in order, if the connection manager is known.
	HTTPFilters []Filter `json:"http_filters,omitempty"`
	// UnlessRerouted is set in an outcome that is Unknown because of a filter. It is the
	// outcome if the filter leaves the request and its route as they stood.
	UnlessRerouted *Outcome `json:"unless_rerouted,omitempty"`

	// Unknowns lists the parts of the outcome that cannot be known offline.
	Unknowns []string `json:"unknowns,omitempty"`
	// Notes are things worth knowing, such as the nearest miss.
	Notes []string `json:"notes,omitempty"`

	// Outcomes lists every possibility when the random value decides. The outcome
	// itself then describes the first route that can take the request.
	Outcomes []Outcome `json:"outcomes,omitempty"`
	// Share is the part of such requests, from 0 to 1, that has this outcome.
	Share float64 `json:"share,omitempty"`
	// Explanation lists what was skipped. Only Explain fills it in.
	Explanation []Step `json:"explain,omitempty"`

	// doubt is why a filter may make the outcome another. It is empty in a finished outcome.
	doubt string
}

// Filter is an HTTP filter that a request passes.
type Filter struct {
	Name   string `json:"name"`
	Type   string `json:"type,omitempty"`
	Effect Effect `json:"effect"`
	// Configs are the per-route configs that it gets, as JSON, the most specific last. Most
	// filters get only one.
	Configs []json.RawMessage `json:"configs,omitempty"`
}

// Effect is what a filter does to one request.
type Effect string

// The effects.
const (
	NoEffect Effect = "none"
	// Edits is for a filter whose changes to the headers are in the outcome.
	Edits Effect = "edits"
	// MayEdit is for one whose changes are not.
	MayEdit    Effect = "may_edit"
	MayStop    Effect = "may_stop"
	MayReroute Effect = "may_reroute"
	// Routes is for the router.
	Routes Effect = "routes"
)

// Route identifies a route.
type Route struct {
	// Index counts from 0 within the virtual host.
	Index int    `json:"index"`
	Name  string `json:"name,omitempty"`
	File  string `json:"file,omitempty"`
	Line  int    `json:"line,omitempty"`
}

// Cluster is one of a route's weighted clusters.
type Cluster struct {
	Name   string `json:"name"`
	Weight uint64 `json:"weight"`
}

// Policy is how a request is treated, with all that the route inherits.
type Policy struct {
	// Timeout is the one in force, which the request's headers may set. It is "0s" when there is none.
	Timeout           string   `json:"timeout,omitempty"`
	MaxStreamDuration string   `json:"max_stream_duration,omitempty"`
	Retry             *Retry   `json:"retry,omitempty"`
	Mirrors           []Mirror `json:"mirrors,omitempty"`
	VirtualCluster    string   `json:"virtual_cluster,omitempty"`
	// RateLimits holds the descriptors that the request gives, each as its entries.
	RateLimits [][]Descriptor `json:"rate_limits,omitempty"`
	// CORS, HashPolicy and Filters hold Envoy's own messages, as JSON.
	CORS       json.RawMessage            `json:"cors,omitempty"`
	HashPolicy []json.RawMessage          `json:"hash_policy,omitempty"`
	Filters    map[string]json.RawMessage `json:"filters,omitempty"`
}

// Retry is a retry policy.
type Retry struct {
	On            []string `json:"retry_on"`
	Retries       uint32   `json:"num_retries"`
	PerTryTimeout string   `json:"per_try_timeout,omitempty"`
	StatusCodes   []uint32 `json:"retriable_status_codes,omitempty"`
}

// Mirror is a cluster that gets copies of a share of requests.
type Mirror struct {
	Cluster string  `json:"cluster"`
	Share   float64 `json:"share"`
	// Host is that of the copies.
	Host string `json:"host,omitempty"`
}

// Descriptor is one entry of a rate-limit descriptor.
type Descriptor struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Stage is a part of Envoy that a request meets before its table.
type Stage string

// The stages.
const (
	StageListener Stage = "listener"
	StageChain    Stage = "filter_chain"
	StageManager  Stage = "manager"
	StageScope    Stage = "scope"
)

// Step is a virtual host or a route that was considered, or something that came before.
type Step struct {
	// Stage is set for a step before the table. Name is then the listener, the filter chain or
	// the scope, or for the manager what made it change the request.
	Stage Stage  `json:"stage,omitempty"`
	Name  string `json:"name,omitempty"`

	VirtualHost string `json:"virtual_host"`
	// Route is nil when the step is about the host.
	Route   *Route `json:"route,omitempty"`
	Matched bool   `json:"matched"`
	// Reason is the one condition that failed, or why this one was taken.
	Reason string `json:"reason"`
}
