package store

import (
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// connectTimeout is for each host, unless the URL has its own.
const connectTimeout = 5 * time.Second

// postgresConfig reads a URL, and fills in what it leaves open.
func postgresConfig(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	// A password with a / in it makes the rest of the URL look like the name of a database.
	if err != nil || strings.Contains(config.ConnConfig.Database, "@") {
		// pgx's own error quotes the URL, and does not always find the password in it.
		return nil, errors.New("the store's URL cannot be used; check its parameters and the files that they name, " +
			"and percent-encode special characters in the password")
	}
	conn := config.ConnConfig
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	namesKindOfServer := strings.Contains(url, "target_session_attrs=") || os.Getenv("PGTARGETSESSIONATTRS") != ""
	if conn.ValidateConnect == nil && !namesKindOfServer {
		conn.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	// A prepared statement belongs to a session, which PgBouncer shares among its clients.
	if conn.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		conn.DefaultQueryExecMode = pgx.QueryExecModeExec
	}
	config.BeforeConnect = new(hostOrder).beforeConnect
	return config, nil
}

// hostOrder has each connection start at the host that took the last one. Otherwise all would wait
// for a first host that has gone silent, and for longer than a request does.
type hostOrder struct {
	last atomic.Pointer[pgconn.FallbackConfig]
}

// beforeConnect gets a copy of the config for one connection.
func (o *hostOrder) beforeConnect(_ context.Context, config *pgx.ConnConfig) error {
	if last := o.last.Load(); last != nil {
		startAt(&config.Config, last)
	}
	// A connection knows its address, but not which name has led to it.
	names := map[string]string{}
	lookUp := config.LookupFunc
	config.LookupFunc = func(ctx context.Context, name string) ([]string, error) {
		addresses, err := lookUp(ctx, name)
		for _, address := range addresses {
			names[address] = name
		}
		return addresses, err
	}
	config.AfterConnect = func(_ context.Context, conn *pgconn.PgConn) error {
		if address, isTCP := conn.Conn().RemoteAddr().(*net.TCPAddr); isTCP {
			o.last.Store(&pgconn.FallbackConfig{Host: names[address.IP.String()], Port: uint16(address.Port)})
		}
		return nil
	}
	return nil
}

// startAt moves the hosts that come before some host to the end.
func startAt(config *pgconn.Config, host *pgconn.FallbackConfig) {
	first := &pgconn.FallbackConfig{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}
	all := append([]*pgconn.FallbackConfig{first}, config.Fallbacks...)
	isHost := func(h *pgconn.FallbackConfig) bool { return h.Host == host.Host && h.Port == host.Port }
	i := slices.IndexFunc(all, isHost)
	if i < 0 {
		return
	}
	config.Host = all[i].Host
	config.Port = all[i].Port
	config.TLSConfig = all[i].TLSConfig
	config.Fallbacks = slices.Concat(all[i+1:], all[:i])
}
