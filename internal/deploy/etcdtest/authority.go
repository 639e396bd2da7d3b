package etcdtest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Authority issues certificates for loopback.
type Authority struct {
	File string // its own certificate

	t    testing.TB
	cert *x509.Certificate
	key  ed25519.PrivateKey
}

// NewAuthority makes an authority that nobody else trusts.
func NewAuthority(t testing.TB) *Authority {
	a := &Authority{t: t}
	certFile, keyFile := a.Issue("authority")
	pair := Must(tls.LoadX509KeyPair(certFile, keyFile))(t)
	a.File, a.cert, a.key = certFile, pair.Leaf, pair.PrivateKey.(ed25519.PrivateKey)
	return a
}

// Issue writes a certificate with a common name, and its key.
func (a *Authority) Issue(name string) (certFile, keyFile string) {
	public, private, err := ed25519.GenerateKey(nil)
	Check(a.t, err)
	cert := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, BasicConstraintsValid: true, IsCA: a.cert == nil,
	}
	parent, signer := a.cert, a.key
	if cert.IsCA {
		parent, signer = cert, private
	}
	folder := a.t.TempDir()
	write := func(kind string, der []byte) string {
		name := filepath.Join(folder, kind)
		Check(a.t, os.WriteFile(name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return name
	}
	return write("CERTIFICATE", Must(x509.CreateCertificate(rand.Reader, cert, parent, public, signer))(a.t)),
		write("PRIVATE KEY", Must(x509.MarshalPKCS8PrivateKey(private))(a.t))
}

// Client trusts the authority, and shows a certificate with a common name.
func (a *Authority) Client(name string) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(a.cert)
	return &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{Must(tls.LoadX509KeyPair(a.Issue(name)))(a.t)}}
}
