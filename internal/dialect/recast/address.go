package recast

import (
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
)

// address converts tcp://HOST:PORT, unix://PATH or HOST:PORT.
func address(r Recaster, url *source.Node) source.Node {
	if path, isPipe := strings.CutPrefix(url.Text, "unix://"); isPipe {
		return url.NewMap(url.Key, url.NewMap("pipe", url.NewString("path", path)))
	}
	hostAndPort := strings.TrimPrefix(url.Text, "tcp://")
	colon := lastColon(hostAndPort)
	if colon < 0 || strings.Contains(hostAndPort, "://") {
		help := "write tcp://HOST:PORT or unix://PATH; the host and the port may each be a placeholder"
		r.refuse(url, ruleid.InvalidAddress, "this address cannot be split into a host and a port", help)
		return url.NewMap(url.Key)
	}
	host := strings.Trim(hostAndPort[:colon], "[]")
	return socketAddress(host, new(numberOrText(url, hostAndPort[colon+1:])))
}

// lastColon finds the last colon that is outside of brackets, such as those of ${PORT:-80} or [::1].
func lastColon(text string) int {
	depth := 0
	for i := len(text) - 1; i >= 0; i-- {
		switch c := text[i]; {
		case strings.IndexByte("})]", c) >= 0:
			depth++
		case strings.IndexByte("{([", c) >= 0:
			depth--
		case c == ':' && depth == 0:
			return i
		}
	}
	return -1
}

// numberOrText returns a part of a value, as a number if it is one.
func numberOrText(at *source.Node, text string) source.Node {
	if number, err := strconv.ParseInt(text, 10, 32); err == nil {
		return at.NewInt("", number)
	}
	return at.NewString("", text)
}

func socketAddress(host string, port *source.Node) source.Node {
	return port.NewMap("address", port.NewMap("socket_address", port.NewString("address", host), port.As("port_value")))
}

// portOn converts the bare port that Envoy took in 2016.
func portOn(host string) converter {
	return func(_ Recaster, port *source.Node) source.Node { return socketAddress(host, port) }
}

// addressRange converts ADDRESS/LENGTH.
func addressRange(_ Recaster, text *source.Node) source.Node {
	prefix, length, _ := strings.Cut(text.Text, "/")
	return text.NewMap("", text.NewString("address_prefix", prefix), new(numberOrText(text, length)).As("prefix_len"))
}
