// Package embedded runs an etcd server inside the process, on loopback.
package embedded

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"go.etcd.io/etcd/client/pkg/v3/transport"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
	"golang.org/x/crypto/bcrypt"

	"byzlin/internal/deploy/etcdreg"
)

// Member describes one server of a cluster. A server that is started again from the same Member has its data back.
type Member struct {
	Dir    string
	Client string   // its address for clients
	Peers  []string // the addresses of all members for each other
	Index  int      // its own among them

	NoSync bool
	// With these, clients need TLS and a certificate from the authority.
	CAFile, CertFile, KeyFile string
}

// FreeAddresses finds loopback addresses that nothing listens on.
func FreeAddresses(count int) ([]string, error) {
	var addresses []string
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, fmt.Errorf("finding a free port: %w", err)
		}
		defer func() { _ = listener.Close() }() // all stay open until the end, so that they differ
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses, nil
}

// Endpoint is the URL for clients.
func (m Member) Endpoint() string {
	if m.CertFile != "" {
		return "https://" + m.Client
	}
	return "http://" + m.Client
}

// Start returns once the server takes requests, for which a majority of the members must run.
func (m Member) Start(ctx context.Context, adjust ...func(*embed.Config)) (stop func(), err error) {
	config := embed.NewConfig()
	config.Name, config.Dir = fmt.Sprint("m", m.Index), m.Dir
	var cluster []string
	for i, peer := range m.Peers {
		cluster = append(cluster, fmt.Sprintf("m%d=http://%s", i, peer))
	}
	config.InitialCluster = strings.Join(cluster, ",")
	scheme, _, _ := strings.Cut(m.Endpoint(), ":")
	config.ListenClientUrls = []url.URL{{Scheme: scheme, Host: m.Client}}
	config.ListenPeerUrls = []url.URL{{Scheme: "http", Host: m.Peers[m.Index]}}
	config.AdvertiseClientUrls, config.AdvertisePeerUrls = config.ListenClientUrls, config.ListenPeerUrls
	config.ClientTLSInfo = transport.TLSInfo{TrustedCAFile: m.CAFile, CertFile: m.CertFile, KeyFile: m.KeyFile, ClientCertAuth: m.CAFile != ""}
	config.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zap.NewNop())
	config.EnableGRPCGateway = false
	config.BcryptCost = uint(bcrypt.MinCost) // its passwords are long, random and short-lived
	config.UnsafeNoFsync = m.NoSync
	if len(m.Peers) == 1 { // nobody to wait for in an election
		config.TickMs, config.ElectionMs = 20, 200
	}
	for _, change := range adjust {
		change(config)
	}
	server, err := embed.StartEtcd(config)
	if err != nil {
		return nil, fmt.Errorf("starting etcd: %w", err)
	}
	select {
	case <-server.Server.ReadyNotify():
		return server.Close, nil
	case err = <-server.Err():
	case <-ctx.Done():
		err = ctx.Err()
	}
	server.Server.Stop()
	server.Close()
	return nil, fmt.Errorf("starting etcd: %w", err)
}

// EnableAuth gives a new cluster its root user, and turns authentication on.
func EnableAuth(ctx context.Context, anonymous etcdreg.Access, rootPassword string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	client, err := etcdreg.Dial(ctx, anonymous)
	if err != nil {
		return err
	}
	defer func() { _ = client.Close() }()
	if _, err := client.AuthEnabled(ctx); err != nil { // waits for a leader
		return err
	}
	_, addErr := client.UserAdd(ctx, "root", rootPassword)
	_, grantErr := client.UserGrantRole(ctx, "root", "root")
	_, enableErr := client.AuthEnable(ctx)
	return errors.Join(addErr, grantErr, enableErr)
}
