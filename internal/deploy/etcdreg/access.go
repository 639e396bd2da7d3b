package etcdreg

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"strings"
)

// Access says how to reach etcd, and as whom.
type Access struct {
	Endpoints      []string
	TLS            *tls.Config
	User, Password string
	Logger         *slog.Logger // or nil
}

// CheckEndpoints refuses what the client would misread. It would, for one, drop TLS for an http endpoint without a word.
func CheckEndpoints(endpoints []string, withTLS bool) error {
	if len(endpoints) == 0 {
		return errors.New("no etcd endpoint is given")
	}
	var first string
	for i, endpoint := range endpoints {
		u, err := parseEndpoint(endpoint)
		switch {
		case strings.Contains(endpoint, "@"):
			return fmt.Errorf("endpoint %d holds a user or a password, which belong in a file or the environment", i+1)
		case err != nil:
			return err
		case u.Scheme == "http" && withTLS:
			return fmt.Errorf("TLS is set up, but the endpoint %s is not https", endpoint)
		case i > 0 && u.Scheme != first:
			return fmt.Errorf("the endpoints %s and %s differ in their scheme", endpoints[0], endpoint)
		}
		first = u.Scheme
	}
	return nil
}

func parseEndpoint(endpoint string) (*url.URL, error) {
	text := endpoint
	if !strings.Contains(text, "://") {
		text = "//" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Port() == "" || strings.Trim(u.Path, "/") != "" ||
		u.Scheme != "" && u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("the endpoint %q is not https://HOST:PORT, http://HOST:PORT or HOST:PORT", endpoint)
	}
	return u, nil
}

func (c *Client) warnOfClearText() {
	for _, endpoint := range c.access.Endpoints {
		u, _ := parseEndpoint(endpoint)
		local := u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback()
		if c.access.Password != "" && c.access.TLS == nil && u.Scheme != "https" && !local {
			c.log.Warn("the password crosses the network in clear text: use https", "endpoint", endpoint)
		}
	}
}
