package listener

import (
	"net/netip"
	"slices"

	"google.golang.org/protobuf/types/known/wrapperspb"
)

// CIDR is what Envoy's and xDS's CidrRange have in common.
type CIDR interface {
	GetAddressPrefix() string
	GetPrefixLen() *wrapperspb.UInt32Value
}

// Ranges is a set of addresses.
type Ranges []netip.Prefix

// RangesOf leaves out the ranges that cannot be read.
func RangesOf[T CIDR](configs []T) (ranges Ranges) {
	for _, config := range configs {
		if address, err := netip.ParseAddr(config.GetAddressPrefix()); err == nil {
			bits := min(int(config.GetPrefixLen().GetValue()), address.BitLen())
			ranges = append(ranges, netip.PrefixFrom(address, bits).Masked())
		}
	}
	return ranges
}

// MustRanges is for ranges that are written in the code.
func MustRanges(texts ...string) (ranges Ranges) {
	for _, text := range texts {
		ranges = append(ranges, netip.MustParsePrefix(text))
	}
	return ranges
}

// Longest returns the length of the longest prefix that holds an address, or noMatch.
func (r Ranges) Longest(address netip.Addr) int {
	longest := noMatch
	for _, prefix := range r {
		if prefix.Contains(address) {
			longest = max(longest, prefix.Bits())
		}
	}
	return longest
}

// Contain reports whether an address is in the set.
func (r Ranges) Contain(address netip.Addr) bool { return r.Longest(address) != noMatch }

var (
	// Loopback holds the only two addresses that Envoy calls so.
	Loopback = MustRanges("127.0.0.1/32", "::1/128")
	// ordinaryAddresses are set aside for documentation, or else are the machine's own.
	ordinaryAddresses = []netip.Addr{
		netip.MustParseAddr("203.0.113.1"), netip.MustParseAddr("2001:db8::1"),
		netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("127.0.0.2"), netip.MustParseAddr("::1"),
	}
	everyAddress = MustRanges("0.0.0.0/0", "::/0")
)

// Sample returns an address in the set, which must not be empty.
func (r Ranges) Sample() netip.Addr { return r.samples(r)[0] }

// samples returns one address of each kind that the ranges tell apart, among those within
// some others. The most ordinary comes first.
func (r Ranges) samples(within Ranges) []netip.Addr {
	candidates := slices.Clone(ordinaryAddresses)
	// Each kind starts where a range starts or ends. The address after that looks more natural.
	for _, prefix := range slices.Concat(r, within) {
		end := lastOf(prefix).Next()
		candidates = append(candidates, prefix.Addr().Next(), prefix.Addr(), end.Next(), end)
	}
	isOutside := func(address netip.Addr) bool { return !within.Contain(address) }
	return r.oneOfEachKind(slices.DeleteFunc(candidates, isOutside))
}

// oneOfEachKind returns the first of some addresses for each kind that the ranges tell apart.
func (r Ranges) oneOfEachKind(addresses []netip.Addr) (samples []netip.Addr) {
	// Two ranges are nested or apart, so the smallest that holds an address gives its kind.
	seen := map[netip.Prefix]bool{}
	for _, address := range addresses {
		var kind netip.Prefix
		if bits := r.Longest(address); bits != noMatch {
			kind = netip.PrefixFrom(address, bits).Masked()
		}
		if !seen[kind] {
			seen[kind] = true
			samples = append(samples, address)
		}
	}
	return samples
}

func lastOf(prefix netip.Prefix) netip.Addr {
	bytes := prefix.Addr().AsSlice()
	for bit := prefix.Bits(); bit < 8*len(bytes); bit++ {
		bytes[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(bytes) // It has the length of an address.
	return last
}
