package api

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"

	"github.com/routec/routec/internal/base/phrase"
)

const maxBodySize = 1 << 20

func (c *call) readBody() ([]byte, error) {
	tooLarge := failf(http.StatusRequestEntityTooLarge, "the body is over the size limit of 1 MiB")
	if c.r.ContentLength > maxBodySize {
		return nil, tooLarge
	}
	data, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, maxBodySize))
	_, isTooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case isTooLarge:
		return nil, tooLarge
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, failf(http.StatusRequestTimeout, "the body did not arrive in time")
	case err != nil:
		return nil, failf(http.StatusBadRequest, "the body is cut off")
	}
	return data, nil
}

// query holds the parameters of a request.
type query map[string]string

// query refuses a parameter that it does not know: a misspelt dryRun must not be a real write.
func (c *call) query(known ...string) (query, error) {
	values, err := url.ParseQuery(c.r.URL.RawQuery)
	if err != nil {
		return nil, failf(http.StatusBadRequest, "the query cannot be read")
	}
	q := query{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(known, name) {
			const format = "unknown parameter %s; this request takes %s"
			return nil, failf(http.StatusBadRequest, format, phrase.Quote(name), phrase.And(known))
		}
		if len(values[name]) > 1 {
			return nil, failf(http.StatusBadRequest, "the parameter %s is given twice", name)
		}
		q[name] = values[name][0]
	}
	return q, nil
}

// flag returns false for a parameter that is absent.
func (q query) flag(name string) (bool, error) {
	text, isGiven := q[name]
	value, err := strconv.ParseBool(text)
	if isGiven && err != nil {
		return false, failf(http.StatusBadRequest, "%s must be true or false", name)
	}
	return value, nil
}

// number returns fallback for a parameter that is absent.
func (q query) number(name string, fallback int64) (int64, error) {
	text, isGiven := q[name]
	if !isGiven {
		return fallback, nil
	}
	value, err := strconv.ParseInt(text, 10, 64)
	if err != nil || value < 1 {
		return 0, failf(http.StatusBadRequest, "%s must be a whole number from 1 up", name)
	}
	return value, nil
}
