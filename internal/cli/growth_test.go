package cli

import (
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/routec/routec/internal/harness/envoytest"
)

// repeated joins some copies of an item in flow style, each with its number in place of #.
func repeated(count int, item string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", fmt.Sprintf("%05d", i))
		items[i] = strings.ReplaceAll(items[i], "KEY", madeUpKey(i))
	}
	return strings.Join(items, ",\n  ")
}

// madeUpKey returns a quoted text of the form and size of a private key.
func madeUpKey(seed int) string {
	key := `"-----BEGIN PRIVATE KEY-----\n`
	for line := range 26 {
		key += base64.StdEncoding.EncodeToString(new(sha512.Sum384(fmt.Append(nil, seed, line)))[:]) + `\n`
	}
	return key + `-----END PRIVATE KEY-----\n"`
}

func withResources(sample envoytest.Sample, clusters, more string) string {
	return strings.Replace(sample.String(), "{name: b}]", clusters+"]"+more, 1)
}

const upstreamTLS = "transport_socket: {name: tls, typed_config: {'@type': type.googleapis.com/" +
	"envoy.extensions.transport_sockets.tls.v3.UpstreamTlsContext, common_tls_context: {%s}}}"

var growingInputs = []struct {
	name, command string
	write         func(size int) string
}{
	{"misspelt clusters", "lint -", func(size int) string {
		routes := repeated(size, "{match: {prefix: /#/}, route: {cluster: servcie-#}}")
		return withResources(envoytest.Sample{Routes: routes}, repeated(size, "{name: service-#}"), "")
	}},
	{"inline keys", "simulate -c - a.test/", func(size int) string {
		certificate := "tls_certificates: [{certificate_chain: {filename: a}, private_key: {inline_string: KEY}}]"
		cluster := "{name: c#, " + fmt.Sprintf(upstreamTLS, certificate) + "}"
		return withResources(envoytest.Sample{}, repeated(size, cluster), "")
	}},
	{"static secrets", "lint -", func(size int) string {
		cluster := "{name: c#, " + fmt.Sprintf(upstreamTLS, "tls_certificate_sds_secret_configs: [{name: s#}]") + "}"
		secret := "{name: s#, tls_certificate: {certificate_chain: {filename: a}, private_key: {inline_string: KEY}}}"
		return withResources(envoytest.Sample{}, repeated(size, cluster), ", secrets: ["+repeated(size, secret)+"]")
	}},
}

// BenchmarkGrowth reports how many times as long an input takes as one of a quarter of its size.
func BenchmarkGrowth(b *testing.B) {
	const size = 4000
	for _, input := range growingInputs {
		b.Run(input.name, func(b *testing.B) {
			texts := []string{input.write(size / 4), input.write(size)}
			var spent [2]time.Duration
			for b.Loop() {
				for i, text := range texts {
					start := time.Now()
					if r := run(text, strings.Fields(input.command)...); r.exit == Unusable {
						b.Fatal(r.stderr)
					}
					spent[i] += time.Since(start)
				}
			}
			b.ReportMetric(spent[1].Seconds()/float64(b.N), "s/run")
			b.ReportMetric(spent[1].Seconds()/spent[0].Seconds(), "growth")
		})
	}
}
