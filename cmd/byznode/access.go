package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/spf13/cobra"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/nodeconf"
)

const passwordVariable = "BYZNODE_ETCD_PASSWORD"

// TLS 1.3 refuses a client after the handshake, so its alert can be lost in the closing of the connection.
var hungUp = regexp.MustCompile(`certificate required|bad certificate|broken pipe|connection reset`)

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

// withHint says where a password or a certificate goes, if etcd seems to want one.
func (f *accessFlags) withHint(err error) error {
	switch {
	case errors.Is(err, rpctypes.ErrUserEmpty):
		return fmt.Errorf("%w: give a password in --password-file or $%s", err, passwordVariable)
	case f.cert == "" && hungUp.MatchString(err.Error()):
		return fmt.Errorf("%w: if etcd wants a client certificate, give --cert and --cert-key", err)
	}
	return err
}

func require(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(flag))
	}
}
