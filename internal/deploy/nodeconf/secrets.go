package nodeconf

import (
	"bytes"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/crypto/ssh"
)

// ErrNoPassphrase is the cause of a failure to read an encrypted key without its passphrase.
var ErrNoPassphrase = errors.New("the key is encrypted, and no passphrase is given")

// EncodePublicKey gives a line as in OpenSSH's id_ed25519.pub.
func EncodePublicKey(key ed25519.PublicKey) []byte {
	public, err := ssh.NewPublicKey(key)
	if err != nil {
		panic(err) // a key of the wrong length
	}
	return ssh.MarshalAuthorizedKey(public)
}

func decodePublicKey(text []byte) (ed25519.PublicKey, error) {
	if bytes.Contains(text, []byte("PRIVATE KEY-----")) {
		return nil, errors.New("this is a private key: give its .pub file")
	}
	key, _, _, rest, err := ssh.ParseAuthorizedKey(text)
	switch {
	case err != nil:
		return nil, errors.New("this is not an OpenSSH public key (ssh-ed25519 AAAA...)")
	case key.Type() != ssh.KeyAlgoED25519:
		return nil, fmt.Errorf("the key's type is %s, not %s", key.Type(), ssh.KeyAlgoED25519)
	}
	if _, _, _, _, err := ssh.ParseAuthorizedKey(rest); err == nil {
		return nil, errors.New("there is more than one key")
	}
	return key.(ssh.CryptoPublicKey).CryptoPublicKey().(ed25519.PublicKey), nil
}

// ReadPublicKey reads a file with one OpenSSH Ed25519 public key.
func ReadPublicKey(name string) (ed25519.PublicKey, error) {
	text, err := readFile(name)
	if err != nil {
		return nil, err
	}
	key, err := decodePublicKey(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return key, nil
}

// EncodePrivateKey gives the text of an OpenSSH key file with no passphrase.
func EncodePrivateKey(key ed25519.PrivateKey, comment string) ([]byte, error) {
	block, err := ssh.MarshalPrivateKey(key, comment)
	if err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(block), nil
}

// ReadPrivateKey reads an Ed25519 key in OpenSSH's form or in PKCS #8.
func ReadPrivateKey(name, passphrase string) (ed25519.PrivateKey, error) {
	text, err := readFile(name)
	if err != nil {
		return nil, err
	}
	key, err := ssh.ParseRawPrivateKey(text)
	if _, encrypted := errors.AsType[*ssh.PassphraseMissingError](err); encrypted {
		if err = ErrNoPassphrase; passphrase != "" {
			key, err = ssh.ParseRawPrivateKeyWithPassphrase(text, []byte(passphrase))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: cannot read a private key: %w", name, err)
	}
	switch key := key.(type) {
	case *ed25519.PrivateKey:
		return *key, nil
	case ed25519.PrivateKey:
		return key, nil
	}
	return nil, fmt.Errorf("%s: this is not an Ed25519 key", name)
}

// ReadSecret takes a secret from a file if one is named, and else from a variable of the environment.
func ReadSecret(file, variable string) (string, error) {
	if file == "" {
		return os.Getenv(variable), nil
	}
	text, err := readFile(file)
	if err != nil {
		return "", err
	}
	secret := strings.TrimRight(string(text), "\r\n")
	if secret == "" {
		return "", fmt.Errorf("%s: the file is empty", file)
	}
	return secret, nil
}

// ReadTLS reads PEM files: the authorities to trust, and a client's certificate with its key. With none it returns nil.
func ReadTLS(caFile, certFile, keyFile string) (*tls.Config, error) {
	if caFile == "" && certFile == "" && keyFile == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		text, err := readFile(caFile)
		if err != nil {
			return nil, err
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("%s: the file holds no PEM certificate", caFile)
		}
	}
	if (certFile == "") != (keyFile == "") {
		return nil, errors.New("a client certificate and its key must be given together")
	}
	if certFile != "" {
		pair, err := tls.LoadX509KeyPair(certFile, keyFile)
		if err != nil {
			return nil, fmt.Errorf("%s and %s: %w", certFile, keyFile, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
