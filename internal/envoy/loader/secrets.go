package loader

import (
	"slices"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/message/origin"
)

// secret says that the SdsSecretConfig at a path names a secret that has some field.
func secret(p, kind path) fact {
	return each(p, func(c *checker, v value) {
		config, _ := v.message().(*tlsv3.SdsSecretConfig)
		if c.envoy.bootstrap == nil || !c.lacks(config, "sds_config") || isLocator(config.GetName()) {
			return
		}
		noun := "static secret with " + phrase.Article(kind.String()) + " named"
		c.checkReference(config.GetName(), c.at(config, "name"), c.envoy.secretsOf(kind), noun)
	})
}

// checkSecret checks a static secret, of which Envoy builds nothing unless its name is used.
func (c *checker) checkSecret(s *tlsv3.Secret) {
	if c.usesSecret(s.GetName()) {
		each("tls_certificate", checkCertificate).check(c, s)
		return
	}
	c.passOver(s.GetTlsCertificate())
	c.passOver(s.GetValidationContext())
}

func (c *checker) usesSecret(name string) bool {
	if c.usedSecrets == nil {
		c.usedSecrets = map[string]bool{}
		for use := range origin.Each[*tlsv3.SdsSecretConfig](c.index) {
			if use.GetSdsConfig() == nil && !c.awaitsSecrets(use) {
				c.usedSecrets[use.GetName()] = true
			}
		}
	}
	return c.usedSecrets[name]
}

// awaitsSecrets reports whether a message is in a TLS context that gets a secret from a server.
// Envoy reads none of the context's keys before that has come.
func (c *checker) awaitsSecrets(m message) bool {
	context := enclosing[*tlsv3.CommonTlsContext](c, m)
	secrets := append([]*tlsv3.SdsSecretConfig{
		context.GetValidationContextSdsSecretConfig(),
		context.GetCombinedValidationContext().GetValidationContextSdsSecretConfig(),
	}, context.GetTlsCertificateSdsSecretConfigs()...)
	return slices.ContainsFunc(secrets, func(s *tlsv3.SdsSecretConfig) bool { return s.GetSdsConfig() != nil })
}

// secretsOf returns the names of the bootstrap's secrets of one kind.
func (e *Envoy) secretsOf(kind path) *definedNames {
	e.secretsLock.Lock()
	defer e.secretsLock.Unlock()
	if e.secrets[kind] == nil {
		e.secrets[kind] = e.bootstrap.listSecrets(e.bootstrap.config, kind)
	}
	return e.secrets[kind]
}

func (c *checker) listSecrets(b *bootstrapv3.Bootstrap, kind path) *definedNames {
	var names []string
	isKnown := c.isSure(b, "static_resources") && c.isSure(b.GetStaticResources(), "secrets")
	for _, s := range b.GetStaticResources().GetSecrets() {
		isKnown = isKnown && c.isSure(s, "name") && s.GetType() != nil
		if !c.lacks(s, kind) {
			names = append(names, s.GetName())
		}
	}
	defined := c.defines(slices.Values(names))
	defined.isOpen = defined.isOpen || !isKnown
	return defined
}
