package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"byzlin/internal/etcdreg"
	"byzlin/internal/nodeconf"
)

const passwordVariable = "BYZNODE_ETCD_PASSWORD"

// accessFlags say how to reach etcd. No flag takes a secret, since other users can see a command line.
type accessFlags struct {
	endpoints                           []string
	passwordFile, caFile, cert, certKey string
	timeout                             time.Duration
}

func (f *accessFlags) register(cmd *cobra.Command, endpointsUsage, passwordUsage string) {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.endpoints, "endpoints", nil, endpointsUsage)
	flags.StringVar(&f.passwordFile, "password-file", "", passwordUsage)
	flags.StringVar(&f.caFile, "cacert", "", "trust etcd's certificate if an authority in this PEM `FILE` signed it (default the system's)")
	flags.StringVar(&f.cert, "cert", "", "show etcd the client certificate in this PEM `FILE`")
	flags.StringVar(&f.certKey, "cert-key", "", "the PEM `FILE` with that certificate's key")
	flags.DurationVar(&f.timeout, "timeout", 30*time.Second, "give up if etcd is not ready after this long; 0 waits for ever")
}

// access logs in as the user if there is a password, and else leaves it to the client certificate.
func (f *accessFlags) access(user string) (access etcdreg.Access, err error) {
	access.Endpoints = f.endpoints
	if access.Password, err = nodeconf.ReadSecret(f.passwordFile, passwordVariable); err != nil {
		return access, err
	}
	if access.Password != "" {
		access.User = user
	}
	access.TLS, err = nodeconf.ReadTLS(f.caFile, f.cert, f.certKey)
	return access, err
}

func (f *accessFlags) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, f.timeout)
}

// withHint says where a password goes, if etcd has asked for one.
func withHint(err error) error {
	if errors.Is(err, rpctypes.ErrUserEmpty) {
		return fmt.Errorf("%w: give a password in --password-file or $%s", err, passwordVariable)
	}
	return err
}

func require(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(flag))
	}
}
