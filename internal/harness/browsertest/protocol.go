package browsertest

import (
	"encoding/json"
	"time"
)

// params holds those of any of the commands that are used.
type params struct {
	URL        string `json:"url,omitempty"`
	TargetID   string `json:"targetId,omitempty"`
	Flatten    bool   `json:"flatten,omitempty"`
	Expression string `json:"expression,omitempty"`
}

type command struct {
	ID        int    `json:"id"`
	SessionID string `json:"sessionId,omitempty"`
	Method    string `json:"method"`
	Params    params `json:"params"`
}

// message is the answer to a command, or an event.
type message struct {
	ID            int
	Result, Error json.RawMessage
	Params        struct {
		Request          struct{ URL string }
		Entry            struct{ Source, Text string }
		ExceptionDetails json.RawMessage
	}
}

// call sends a command, and notes the events that come before its answer.
func call[T any](p *Page, method string, with params) (result T) {
	p.tb.Helper()
	p.lastID++
	data, err := json.Marshal(command{p.lastID, p.session, method, with})
	p.check(err)
	_, err = p.commands.Write(append(data, 0))
	p.check(err)

	m := p.receive()
	for m.ID != p.lastID {
		p.note(m)
		m = p.receive()
	}
	if m.Error != nil {
		p.tb.Fatalf("%s: %s", method, m.Error)
	}
	p.check(json.Unmarshal(m.Result, &result))
	return result
}

func (p *Page) receive() (m message) {
	p.tb.Helper()
	p.check(p.messages.SetReadDeadline(time.Now().Add(2 * time.Minute)))
	data, err := p.reader.ReadBytes(0)
	p.check(err)
	p.check(json.Unmarshal(data[:len(data)-1], &m))
	return m
}

func (p *Page) note(event message) {
	switch {
	case event.Params.Request.URL != "":
		p.Requests = append(p.Requests, event.Params.Request.URL)
	case event.Params.ExceptionDetails != nil:
		p.Complaints = append(p.Complaints, string(event.Params.ExceptionDetails))
	case event.Params.Entry.Source == "security":
		p.Complaints = append(p.Complaints, event.Params.Entry.Text)
	}
}
