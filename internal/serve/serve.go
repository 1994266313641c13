// Package serve runs the control plane: a source of tables, the API on it, and xDS.
package serve

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"golang.org/x/sync/errgroup"

	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/internal/control/folder"
	"github.com/routec/routec/internal/serve/api"
	"github.com/routec/routec/internal/serve/xds"
)

const (
	// readTimeout is for the whole of a request.
	readTimeout = 10 * time.Second
	// replyTimeout leaves a write a minute for its turn and the store, besides its wait for Envoys.
	replyTimeout = time.Minute + api.MaxWait
	idleTimeout  = 2 * time.Minute
	// drainTimeout is how long requests may go on after the signal to stop.
	drainTimeout   = 15 * time.Second
	maxHeaderBytes = 64 << 10
)

// Server is a control plane whose ports are open.
type Server struct {
	options api.Options

	apiListener, xdsListener net.Listener
	apiTLS, xdsTLS           *tls.Config
}

// Listen reads the files that a checked config names, but for the routes, and opens the ports.
func Listen(config Config, log *slog.Logger) (*Server, error) {
	apiAddress, err := config.resolve(config.apiPort())
	if err != nil {
		return nil, err
	}
	xdsAddress, err := config.resolve(config.xdsPort())
	if err != nil {
		return nil, err
	}
	s := &Server{options: newParts(config, log)}
	s.options.Users, err = config.loadUsers()
	if err != nil {
		return nil, err
	}
	s.apiTLS, s.xdsTLS, err = config.loadTLS()
	if err != nil {
		return nil, err
	}
	s.apiListener, err = listen("--api", apiAddress)
	if err != nil {
		return nil, err
	}
	s.xdsListener, err = listen("--xds", xdsAddress)
	if err != nil {
		return nil, errors.Join(err, s.apiListener.Close())
	}
	return s, nil
}

func listen(flag string, address *net.TCPAddr) (net.Listener, error) {
	listener, err := net.ListenTCP("tcp", address)
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return nil, fmt.Errorf("cannot listen on %s %s: %w", flag, address, failure.Err)
	}
	return listener, err
}

func newParts(config Config, log *slog.Logger) api.Options {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector())
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	parts := api.Options{Policy: config.Policy, XDS: xds.New(log, registry), Log: log, Registry: registry}
	if config.Routes != "" {
		parts.Source = folder.New(config.Routes, config.Policy, parts.XDS.Publish, log)
		return parts
	}
	parts.Catalog = catalog.New(config.Store, config.Policy, parts.XDS.Publish, log)
	parts.Source = parts.Catalog
	return parts
}

func (s *Server) apiURL() string {
	if s.apiTLS != nil {
		return "https://" + s.apiListener.Addr().String()
	}
	return "http://" + s.apiListener.Addr().String()
}

// Run serves until ctx ends or a part fails. The API stops first, and answers the requests that
// it has begun.
func (s *Server) Run(ctx context.Context) error {
	log := s.options.Log
	log.Info("listening", "api", s.apiURL(), "xds", s.xdsListener.Addr().String())
	parts, running := errgroup.WithContext(ctx)
	behindAPI, stopTheRest := context.WithCancel(context.WithoutCancel(ctx))
	parts.Go(func() error {
		defer stopTheRest()
		return s.serveAPI(running)
	})
	parts.Go(func() error { return s.options.XDS.Serve(behindAPI, s.xdsListener, s.xdsTLS) })
	parts.Go(func() error { return s.options.Source.Run(behindAPI) })
	err := parts.Wait()
	if s.options.Catalog != nil {
		err = errors.Join(err, s.options.Catalog.Close())
	}
	if err == nil {
		log.Info("stopped")
	}
	return err
}

func (s *Server) serveAPI(ctx context.Context) error {
	server := &http.Server{
		Handler:        api.New(ctx, s.options),
		TLSConfig:      s.apiTLS,
		ReadTimeout:    readTimeout,
		WriteTimeout:   replyTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(s.options.Log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() {
		if s.apiTLS != nil {
			failed <- server.ServeTLS(s.apiListener, "", "")
		} else {
			failed <- server.Serve(s.apiListener)
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	s.options.Log.Info("stopping")
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if err := server.Shutdown(draining); err != nil {
		s.options.Log.Warn("some requests were cut short")
		return server.Close()
	}
	return nil
}
