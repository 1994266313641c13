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
	// None is Envoy's 404 for a request that has no route.
	None Action = "none"
	// Unknown means that the answer depends on something that cannot be
	// evaluated offline, which Reason names.
	Unknown Action = "unknown"
)

// Outcome is where a request goes. Fields that do not apply are empty.
// Credentials that the table adds are masked.
type Outcome struct {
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

	// RequestHeaders are the request's own after the table's changes, and
	// ResponseHeaders what the table leaves on a reply that had none.
	RequestHeaders  map[string]string `json:"request_headers,omitempty"`
	ResponseHeaders map[string]string `json:"response_headers,omitempty"`
	Policy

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
}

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
	// Timeout is "0s" when there is none.
	Timeout        string   `json:"timeout,omitempty"`
	Retry          *Retry   `json:"retry,omitempty"`
	Mirrors        []Mirror `json:"mirrors,omitempty"`
	VirtualCluster string   `json:"virtual_cluster,omitempty"`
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
}

// Descriptor is one entry of a rate-limit descriptor.
type Descriptor struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Step is a virtual host or a route that was considered.
type Step struct {
	VirtualHost string `json:"virtual_host"`
	// Route is nil when the step is about the host.
	Route   *Route `json:"route,omitempty"`
	Matched bool   `json:"matched"`
	// Reason is the one condition that failed, or why this one was taken.
	Reason string `json:"reason"`
}
