package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"time"

	"github.com/spf13/cobra"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/nodeconf"
)

const (
	passwordVariable   = "BYZNODE_ETCD_PASSWORD"
	passphraseVariable = "BYZNODE_KEY_PASSPHRASE"
	groupsEndpoints    = "etcd's `URLS` (default those in the group file)"
)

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

func (f *accessFlags) endpointsOr(otherwise []string) []string {
	if len(f.endpoints) == 0 {
		return otherwise
	}
	return f.endpoints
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

// adminFlags say how to reach etcd as its administrator.
type adminFlags struct {
	accessFlags
	user string
}

func (f *adminFlags) register(cmd *cobra.Command, endpointsUsage string) {
	cmd.Flags().StringVar(&f.user, "user", "root", "the `USER` in etcd who may add users and roles")
	f.accessFlags.register(cmd, endpointsUsage, "the `FILE` with that user's password (default $"+passwordVariable+")")
}

// access logs in as the user if there is a password, and else leaves it to the client certificate.
func (f *adminFlags) access(cmd *cobra.Command, defaultEndpoints []string) (access etcdreg.Access, err error) {
	access.Endpoints, access.Logger = f.endpointsOr(defaultEndpoints), slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	if access.Password, err = nodeconf.ReadSecret(f.passwordFile, passwordVariable); err != nil {
		return access, err
	}
	if access.Password != "" {
		access.User = f.user
	}
	access.TLS, err = nodeconf.ReadTLS(f.caFile, f.cert, f.certKey)
	return access, err
}

// memberFlags say which process of which group to be.
type memberFlags struct {
	accessFlags
	group, key, passphraseFile string
}

func (f *memberFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.group, "group", "", "the group `FILE`")
	flags.StringVar(&f.key, "key", "", "the `FILE` with the process's private key")
	flags.StringVar(&f.passphraseFile, "passphrase-file", "", "the `FILE` with the passphrase of an encrypted key (default $"+passphraseVariable+")")
	f.accessFlags.register(cmd, groupsEndpoints,
		"the `FILE` with the process's etcd password (default $"+passwordVariable+", or else the file password beside the key)")
	require(cmd, "group", "key")
}

func (f *memberFlags) load(log *slog.Logger) (member nodeconf.Member, err error) {
	files := nodeconf.Files{Group: f.group, Key: f.key, CA: f.caFile, Cert: f.cert, CertKey: f.certKey}
	if files.Passphrase, err = nodeconf.ReadSecret(f.passphraseFile, passphraseVariable); err != nil {
		return member, err
	}
	if files.Password, err = nodeconf.ReadSecret(f.passwordFile, passwordVariable); err != nil {
		return member, err
	}
	if member, err = nodeconf.ReadMember(files, log); errors.Is(err, nodeconf.ErrNoPassphrase) {
		return member, fmt.Errorf("%w in --passphrase-file or $%s", err, passphraseVariable)
	} else if err != nil {
		return member, err
	}
	nodeconf.WarnIfOpen(member.Access.Logger, f.passwordFile)
	member.Access.Endpoints = f.endpointsOr(member.Group.Endpoints)
	return member, nil
}

func require(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(flag))
	}
}
