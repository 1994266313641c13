package api

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/safejson"
	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/ir"
)

const jsonType = "application/json"

// failure is an error that the client is told about.
type failure struct {
	Code     int             `json:"code"`
	Message  string          `json:"message"`
	Findings []ir.Diagnostic `json:"findings,omitempty"`
}

func (f *failure) Error() string { return f.Message }

func failf(code int, format string, args ...any) error {
	return &failure{Code: code, Message: fmt.Sprintf(format, args...)}
}

// reply sends a value as JSON.
func reply[T any](c *call, status int, value T) error { return replyMasked(c, status, value, nil) }

// replyMasked passes each string of the value through mask, unless that is nil.
func replyMasked[T any](c *call, status int, value T, mask func(string) string) error {
	data, err := safejson.Marshal(value, "  ")
	if err != nil {
		return err
	}
	if mask != nil {
		data = safejson.Mask(data, mask)
	}
	c.send(status, jsonType, data)
	return nil
}

func (c *call) send(status int, contentType string, data []byte) {
	c.status = status
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Length", strconv.Itoa(len(data)))
	c.w.WriteHeader(status)
	_, _ = c.w.Write(data) // A client that has gone needs no answer.
}

// fail sends an error, and logs it.
func (c *call) fail(err error) {
	f, isMeant := errors.AsType[*failure](err)
	if _, isUnavailable := errors.AsType[*catalog.UnavailableError](err); isUnavailable {
		f = &failure{Code: http.StatusServiceUnavailable, Message: err.Error()}
	} else if !isMeant {
		c.Log.Error("internal error; please report it", "request_id", c.id, "error", err)
		f = &failure{Code: http.StatusInternalServerError, Message: "internal error; the server's log has more"}
	}
	if f.Code == http.StatusServiceUnavailable {
		c.w.Header().Set("Retry-After", "1")
	}
	c.w.Header().Del("ETag")
	f.Findings = findings.ForJSON(f.Findings)
	_ = reply(c, f.Code, f) // Strings and numbers can always be encoded.
	if c.op.access != public {
		c.logFailure(f)
	}
}

// logFailure leaves out the message, the path and a name that has failed to log in. The client
// may have put a credential in any of them.
func (c *call) logFailure(f *failure) {
	details := []slog.Attr{
		slog.String("operation", c.operationName()),
		slog.Int("status", f.Code),
		slog.String("user", c.user.Name),
		slog.String("client", c.r.RemoteAddr),
		slog.String("request_id", c.id),
	}
	var rules []string
	for _, d := range f.Findings[:min(len(f.Findings), maxWarnings)] {
		rules = append(rules, d.Rule)
	}
	if rules != nil {
		details = append(details, slog.String("rules", strings.Join(rules, ",")))
	}
	c.Log.LogAttrs(c.r.Context(), slog.LevelInfo, "refused a request", details...)
}

// maxWarnings and maxWarningLength keep the headers within what clients and proxies take.
const (
	maxWarnings      = 10
	maxWarningLength = 300
)

// warnOf adds a Warning header for each finding that is more than a note.
func (c *call) warnOf(found []ir.Diagnostic) {
	count := 0
	for _, d := range found {
		if d.Severity == ir.Note {
			continue
		}
		count++
		if count <= maxWarnings {
			c.warn(fmt.Sprintf("%s: %s [%s]", d.Location, d.Message, d.Rule))
		}
	}
	if count > maxWarnings {
		c.warn(fmt.Sprintf("and %d more; the page lists them", count-maxWarnings))
	}
}

func (c *call) warn(text string) {
	text = phrase.Shorten(printable(text), maxWarningLength)
	// On printable ASCII, Go's quoting is HTTP's.
	c.w.Header().Add("Warning", "299 routec "+strconv.Quote(text))
}

// printable returns text with an escape for each character that a header should not hold.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if ' ' <= r && r <= '~' {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}
