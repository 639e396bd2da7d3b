package main

import (
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"byzlin/impl/register"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
)

func get(t *testing.T, url string) (code int, body string) {
	t.Helper()
	response, err := http.Get(url)
	Check(t, err)
	defer func() { _ = response.Body.Close() }()
	return response.StatusCode, string(Must(io.ReadAll(response.Body))(t))
}

func (n *process) metricsAddress() string {
	return regexp.MustCompile(`address=(\S+)`).FindStringSubmatch(n.messages.String())[1]
}

// awaitPage waits for a line that begins with the pattern.
func (n *process) awaitPage(t *testing.T, path string, code int, pattern string) {
	t.Helper()
	Eventually(t, pattern, func() bool {
		got, body := get(t, "http://"+n.metricsAddress()+path)
		return got == code && regexp.MustCompile("(?m)^"+pattern).MatchString(body)
	})
}

func TestMetricsAndHealth(t *testing.T) {
	cluster := Start(t, Options{})
	g, proxy := newGroup(t, cluster), NewProxy(t, cluster.Endpoints[0])
	proxy.Cut()
	n := g.spawn(1, "--metrics", "127.0.0.1:0", "--endpoints", proxy.Endpoint, "--timeout", "0")
	n.messages.Await(t, "monitoring")
	address := n.metricsAddress()
	await := func(path string, code int, pattern string) {
		t.Helper()
		n.awaitPage(t, path, code, pattern)
	}
	await("/healthz", http.StatusServiceUnavailable, "starting")
	proxy.Mend()
	await("/healthz", http.StatusOK, "ok")
	byznode(t, g.serveArgs(2, "--metrics", address)...).expect(t, exitFailed, "--metrics: listen")
	g.start(2)
	if strings.Contains(g.nodes[2].messages.String(), "monitoring") {
		t.Error("a node listens without being asked to")
	}

	layout := etcdreg.Layout("default")
	Must(cluster.Admin().Put(t.Context(), layout.Key(register.Cell{Owner: 3, Object: "default.transfer", Kind: register.Send}), "garbage"))(t)
	g.call(1, "transfer", "2", "1", "--number", "1").expect(t, 0, "true")
	g.call(1, "transfer", "2", "100").expect(t, exitNo, "false")
	g.call(1, "read", "9").expect(t, exitFailed, "no account")
	g.call(1, "wait", "2", "1", "--timeout", "10ms").expect(t, exitUnknown, "")
	for _, pattern := range []string{
		`calls_total{call="transfer",outcome="done"} 1$`, `calls_total{call="transfer",outcome="no"} 1$`,
		`calls_total{call="read",outcome="failed"} 1$`, `calls_total{call="wait",outcome="unknown"} 1$`,
		`call_duration_seconds_count{call="transfer"} 2$`, `etcd_round_trips_total [1-9]`, `etcd_size_bytes [1-9]`, `trouble 0$`,
		`signatures_made_total{object="transfer"} [1-9]`, `signatures_verified_total{object="transfer"} [1-9]`, `signatures_made_total{object="lattice"} 0$`,
		`member_garbage{member="3",object="transfer"} 1$`, `member_garbage{member="2",object="transfer"} 0$`,
	} {
		await("/metrics", http.StatusOK, "byznode_"+pattern)
	}
	n.messages.Await(t, "object=transfer member=3")
	if status := g.call(1, "status").stdout; !strings.Contains(status, `"garbage":[3]`) {
		t.Errorf("the status is %s", status)
	}

	_, page := get(t, "http://"+address+"/metrics")
	for _, problem := range Must(promlint.New(strings.NewReader(page)).Lint())(t) {
		t.Error(problem)
	}
	manual := string(Must(os.ReadFile(manualFile))(t))
	for _, name := range regexp.MustCompile(`TYPE (byznode_\w+)`).FindAllStringSubmatch(page, -1) {
		if !strings.Contains(manual, "`"+name[1]+"`") {
			t.Errorf("%s is not in the manual", name[1])
		}
	}

	proxy.Cut()
	await("/healthz", http.StatusServiceUnavailable, "etcd at "+proxy.Endpoint)
	await("/metrics", http.StatusOK, "byznode_trouble 1$")
}
