package router

import (
	"maps"
	"math"
	"strconv"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"
)

// ProgramSizeKey is the runtime key for the largest regex that Envoy takes.
const ProgramSizeKey = "re2.max_program_size.error_level"

// DefaultProgramSize is that limit when the runtime does not set it.
const DefaultProgramSize = 100

// ProgramSizeLimit returns the limit in force.
func (t *Table) ProgramSizeLimit() uint64 { return t.RuntimeInt(ProgramSizeKey, DefaultProgramSize) }

// WithoutRegexLimit returns a runtime that lifts that limit, as Istio and Envoy Gateway do, unless it sets one.
func WithoutRegexLimit(runtime map[string]string) map[string]string {
	lifted := map[string]string{ProgramSizeKey: strconv.Itoa(math.MaxInt32)}
	maps.Copy(lifted, runtime)
	return lifted
}

const hundred = 100

var denominators = map[typev3.FractionalPercent_DenominatorType]uint64{
	typev3.FractionalPercent_HUNDRED:      hundred,
	typev3.FractionalPercent_TEN_THOUSAND: 10_000,
	typev3.FractionalPercent_MILLION:      1_000_000,
}

// Fraction returns a share, with the runtime's value in place of the default.
// A bare integer in the runtime is a percentage.
func (t *Table) Fraction(config *corev3.RuntimeFractionalPercent) *Fraction {
	value := config.GetDefaultValue()
	f := &Fraction{
		Key:         config.GetRuntimeKey(),
		Numerator:   uint64(value.GetNumerator()),
		Denominator: max(denominators[value.GetDenominator()], hundred),
	}
	top, bottom, _ := strings.Cut(t.Surroundings.Runtime[f.Key], "/")
	numerator, isSet := runtimeNumber(top)
	if !isSet || f.Key == "" {
		return f
	}
	denominator, _ := runtimeNumber(bottom) // Anything else counts as a hundred.
	f.Numerator = numerator
	f.Denominator = max(denominator, hundred)
	return f
}

// RuntimeInt returns an integer from the runtime, or otherwise.
func (t *Table) RuntimeInt(key string, otherwise uint64) uint64 {
	if n, ok := runtimeNumber(t.Surroundings.Runtime[key]); ok {
		return n
	}
	return otherwise
}

func runtimeNumber(text string) (uint64, bool) {
	// Most keys are not set, and ParseFloat would make an error for each.
	if text == "" {
		return 0, false
	}
	// The bound keeps the conversion from a float defined.
	const largest = 1 << 62
	v, err := strconv.ParseFloat(text, 64)
	return uint64(min(v, largest)), err == nil && v >= 0
}

// Weights returns each cluster's weight, with the runtime's values applied, and their sum.
func (t *Table) Weights(config *routev3.WeightedCluster) (weights []uint64, total uint64) {
	for _, cluster := range config.GetClusters() {
		key := config.GetRuntimeKeyPrefix() + "." + cluster.GetName()
		weight := t.RuntimeInt(key, uint64(cluster.GetWeight().GetValue()))
		weights = append(weights, weight)
		total += weight
	}
	return weights, total
}
