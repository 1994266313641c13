package api

import (
	"mime"
	"net"
	"net/http"
	"net/netip"
	"strings"

	"github.com/routec/routec/internal/serve/login"
)

// anonymous is the user where nobody logs in.
var anonymous = login.User{Name: "anonymous"}

// admit returns an error unless the request has what its operation needs.
func (c *call) admit(needs access) error {
	if needs == public {
		return nil
	}
	if err := c.identify(); err != nil {
		return err
	}
	switch {
	case needs == writes && c.Catalog == nil:
		c.w.Header().Set("Allow", http.MethodGet)
		return failf(http.StatusMethodNotAllowed, "this server takes its routes from files; edit those")
	case needs == writes && c.user.ReadOnly:
		return c.unauthorized("this user may only read")
	// A web page can send another site a POST of some other types, without asking.
	case c.r.Method == http.MethodPost && !isJSON(c.r.Header.Get("Content-Type")):
		return failf(http.StatusUnsupportedMediaType, "a POST needs the header content-type: application/json")
	case needs >= reads && !c.Source.Status().Loaded:
		return failf(http.StatusServiceUnavailable, "the server has not read its routes yet")
	case needs == reads:
		c.Source.Refresh(c.r.Context())
	}
	return nil
}

func (c *call) identify() error {
	if c.Users == nil {
		c.user = anonymous
		// A web page can have its own name resolve to this machine.
		if !isLoopbackName(c.r.Host) {
			return failf(http.StatusForbidden, "without --users, the Host must be localhost or a loopback address")
		}
		return nil
	}
	name, password, isGiven := c.r.BasicAuth()
	if !isGiven {
		return c.unauthorized("a user and a password are needed")
	}
	user, ok := c.Users.Check(c.r.Context(), name, password)
	if !ok {
		return c.unauthorized("the user or the password is wrong")
	}
	c.user = user
	return nil
}

// unauthorized is also Gatekeeper's answer to a user whose role forbids a request.
func (c *call) unauthorized(message string) error {
	c.w.Header().Set("WWW-Authenticate", `Basic realm="routec", charset="UTF-8"`)
	return failf(http.StatusUnauthorized, "%s", message)
}

// seesSecrets reports whether routes are returned with their credentials.
func (c *call) seesSecrets() bool { return c.Catalog != nil && !c.user.ReadOnly }

func isJSON(contentType string) bool {
	mediaType, _, err := mime.ParseMediaType(contentType)
	return err == nil && mediaType == jsonType
}

func isLoopbackName(hostAndPort string) bool {
	host, _, err := net.SplitHostPort(hostAndPort)
	if err != nil {
		host = strings.Trim(hostAndPort, "[]")
	}
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback()
	}
	return strings.EqualFold(strings.TrimSuffix(host, "."), "localhost")
}
