package manager

import (
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
)

func (m *Manager) certificateUse() resource.CertificateUse {
	if m.Entrance == nil {
		return resource.MayValidate
	}
	return m.Entrance.Manager.CertificateUse()
}

// shakeHands leaves a request with as much of the client's certificate as its filter chain gets.
func (m *Manager) shakeHands(p *Passage) {
	if !p.CertPresented {
		return
	}
	switch m.certificateUse() {
	case resource.NeverAsks:
		p.CertPresented = false
		p.CertValidated = false
		reason := "has no TLS"
		if m.Entrance.Manager.Summary.TLS {
			reason = "has no validation_context"
		}
		p.Notes = append(p.Notes, "this filter chain "+reason+", so Envoy sees no client's certificate on it")
	case resource.NeverValidates:
		p.CertValidated = false
	}
}

// NeverInCertificate returns what no request's client certificate is.
func (m *Manager) NeverInCertificate() []Never {
	unvalidated := never(&router.Cond{On: router.OnCertValidated})
	switch m.certificateUse() {
	case resource.NeverAsks:
		return []Never{unvalidated, never(&router.Cond{On: router.OnCertPresented})}
	case resource.NeverValidates:
		return []Never{unvalidated}
	}
	return nil
}
