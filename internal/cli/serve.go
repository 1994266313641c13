package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/serve"
	"github.com/routec/routec/internal/serve/bootstrap"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

type serveFlags struct {
	serve.Config
	groups, clusters []string
	failOn           string
	printBootstrap   bool
}

func (a *app) serveCommand() *cobra.Command {
	f := serveFlags{failOn: string(ir.Error)}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve routes to Envoys, with a REST API to change them",
		Long: `Serve is a control plane. It keeps attribute routes in a store, has Gatekeeper's
REST API to change them, and sends their tables to Envoys by RDS. Each change is
linted first: one that Envoy would refuse is never stored and never sent.

With --routes it serves and watches route files of any dialect, and the API only
reads. Open the API's address in a browser to see the routes and the Envoys.`,
		Example: `  routec serve --group web
  routec serve --group web --print-bootstrap > envoy.yaml
  ROUTEC_STORE=postgres://routec@db/routec routec serve
  routec serve --routes envoy/`,
		Args: arguments(0, 0, "no arguments"),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := refuseEmpty(cmd, "store", "routes", "users", "tls-cert", "tls-key", "xds-client-ca"); err != nil {
				return err
			}
			return a.serve(&f)
		},
	}
	f.register(cmd)
	return cmd
}

func (f *serveFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.API, "api", "127.0.0.1:7777", "the `address` of the REST API and the page")
	flags.StringVar(&f.XDS, "xds", "127.0.0.1:18000", "the `address` that Envoys connect to")
	flags.StringVar(&f.Store, "store", "", "a `file`, or a postgres:// URL (default $ROUTEC_STORE, or else routec.db)")
	flags.StringVar(&f.Routes, "routes", "", "serve and watch the route files in this `folder`, in place of a store")
	flags.StringArrayVar(&f.groups, "group", nil, "a route `group` as NAME=DOMAIN,... or NAME for any; may repeat")
	flags.StringArrayVar(&f.clusters, "cluster", nil,
		"allow only routes to a cluster of this `name`; may repeat. NAME=HOST:PORT gives --print-bootstrap its address")
	choiceFlag(cmd, &f.failOn, "fail-on", "the lowest `severity` that refuses a change", "error", "warning")
	(*knownRelease)(&f.Policy.EnvoyVersion).register(cmd)
	flags.StringVar(&f.UsersFile, "users", "", "ask for a login from this htpasswd `file`, with bcrypt hashes")
	flags.StringArrayVar(&f.ReadOnly, "read-only", nil, "a `user` who may not write or see credentials; may repeat")
	flags.StringVar(&f.CertFile, "tls-cert", "", "the certificate `file` for TLS on both ports")
	flags.StringVar(&f.KeyFile, "tls-key", "", "the `file` with the certificate's key")
	flags.StringVar(&f.ClientCAFile, "xds-client-ca", "", "take only Envoys certified by the CA in this `file`")
	flags.BoolVar(&f.Insecure, "insecure", false, "allow an address off loopback without TLS and a login")
	flags.BoolVar(&f.printBootstrap, "print-bootstrap", false, "print the config of an Envoy for this server")
}

// refuseEmpty keeps a script's unset variable from turning a login off, or picking another store.
func refuseEmpty(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	return nil
}

// complete fills in the rest of the Config, and returns the clusters with their addresses.
func (f *serveFlags) complete() (clusters []bootstrap.Cluster, err error) {
	if f.Store != "" && f.Routes != "" {
		return nil, errors.New("the routes come from either --store or --routes")
	}
	f.Store = cmp.Or(f.Store, os.Getenv("ROUTEC_STORE"), "routec.db")
	f.Policy.FailOn = ir.Severity(f.failOn)
	for _, text := range f.groups {
		group, err := parseGroup(text)
		if err != nil {
			return nil, err
		}
		f.Policy.Groups = append(f.Policy.Groups, group)
	}
	for _, text := range f.clusters {
		cluster, err := parseCluster(text)
		if err != nil {
			return nil, err
		}
		if slices.Contains(f.Policy.Clusters, cluster.Name) {
			return nil, fmt.Errorf("the cluster %q is given twice", cluster.Name)
		}
		clusters = append(clusters, cluster)
		f.Policy.Clusters = append(f.Policy.Clusters, cluster.Name)
	}
	return clusters, f.Check()
}

func parseGroup(text string) (control.Group, error) {
	name, list, hasDomains := strings.Cut(text, "=")
	group := control.Group{Name: name}
	if !hasDomains {
		return group, nil
	}
	for domain := range strings.SplitSeq(list, ",") {
		group.Domains = append(group.Domains, strings.TrimSpace(domain))
	}
	if slices.Contains(group.Domains, "") {
		return group, fmt.Errorf("--group takes NAME or NAME=DOMAIN,..., not %q", text)
	}
	return group, nil
}

func parseCluster(text string) (bootstrap.Cluster, error) {
	name, address, hasAddress := strings.Cut(text, "=")
	endpoint, ok := bootstrap.ParseEndpoint(address)
	if name == "" || hasAddress && (!ok || endpoint.Host == "") {
		return bootstrap.Cluster{}, fmt.Errorf("--cluster takes NAME or NAME=HOST:PORT, not %q", text)
	}
	if name == bootstrap.XDSCluster {
		return bootstrap.Cluster{}, fmt.Errorf("--cluster cannot be %s, which is this server's own name", name)
	}
	return bootstrap.Cluster{Name: name, Endpoint: endpoint}, nil
}

func (a *app) serve(f *serveFlags) error {
	clusters, err := f.complete()
	if err != nil {
		return err
	}
	if err := a.completeRelease(&f.Policy, cmp.Or(f.Routes, ".")); err != nil {
		return err
	}
	if f.printBootstrap {
		return a.plainly(a.printBootstrap(&f.Config, clusters))
	}
	ctx, stop := signal.NotifyContext(a.ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)

	// The log must not wait in a buffer.
	server, err := serve.Listen(f.Config, slog.New(slog.NewTextHandler(a.Stderr, nil)))
	if err != nil {
		return a.plainly(err)
	}
	return a.plainly(server.Run(ctx))
}

// completeRelease takes the release from the settings of a folder, unless the flag has named one.
func (a *app) completeRelease(policy *control.Policy, folder string) error {
	disk := files.NewDisk()
	own := settings.NewFinder(disk).Folder(folder)
	written, _ := own.Source.(*source.File)
	switch {
	case policy.EnvoyVersion != "":
	case own.Config != nil:
		policy.EnvoyVersion = own.EnvoyVersion(disk.Abs(folder))
	// The server uses no other setting, so a mistake in one is no reason to stop it.
	case written != nil && strings.Contains(written.Text, "envoy_version"):
		return &project.SettingsError{File: &own.File}
	}
	a.printCaveat(policy.EnvoyVersion)
	a.flush()
	return nil
}

func (a *app) printBootstrap(config *serve.Config, clusters []bootstrap.Cluster) error {
	text, note, err := config.Bootstrap(a.ctx, clusters)
	if note != "" {
		a.errs.Wrapped("routec: "+note, 2)
	}
	a.out.Verbatim(text)
	return err
}

// plainly reports an error that the command's help would not explain.
func (a *app) plainly(err error) error {
	if _, isAboutFile := errors.AsType[*fs.PathError](err); err == nil || isAboutFile {
		return err
	}
	a.errs.Wrapped(report.Safe("routec: "+err.Error()), 2)
	return Unusable
}
