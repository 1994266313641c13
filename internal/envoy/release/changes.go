package release

import "slices"

// Change is a behaviour that came in some release.
type Change struct {
	// Since is the first release with it. Backports are the patches of earlier ones that have it too.
	Since     Release
	Backports []Release
}

// Has reports whether r behaves in the new way.
func (r Release) Has(c Change) bool {
	isPatched := func(backport Release) bool { return r.Minor == backport.Minor && !r.Before(backport) }
	return !r.Before(c.Since) || slices.ContainsFunc(c.Backports, isPatched)
}

func since(minor int) Change { return Change{Since: Release{Minor: minor}} }

// The changes that no runtime guard takes back. Those before OldestMeasured were read in Envoy's history.
var (
	RegexEngineIsOptional = since(23)
	WeightsNeedNoTotal    = since(23)
	AppendActionWorks     = since(24)
	IgnoresTotalWeight    = since(24)
	UnsetAPIVersionIsV3   = since(31)
	NoClientIsInternal    = since(33)
	RuntimeKeyIsOptional  = since(35)
	SmallerHTTP2Limits    = since(36)
)
