package tlc

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const jarContent = "the bytes of a jar"

// localSource pins jarContent, and is served by a handler on this machine.
func localSource(t *testing.T, handler http.HandlerFunc) []source {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return []source{{file: "tla2tools.jar", sha256: fmt.Sprintf("%x", sha256.Sum256([]byte(jarContent))), url: server.URL}}
}

func TestDownloadFillsTheCacheAtomically(t *testing.T) {
	var requests atomic.Int32
	sources := localSource(t, func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		_, _ = w.Write([]byte(jarContent))
	})
	t.Setenv("PATH", "") // without mvn, the Maven source is passed over
	sources = append([]source{{file: "other.jar", artifact: "a:b:1"}}, sources...)
	cache := t.TempDir()
	fetch := func() {
		path, err := cachedJar(t.Context(), cache, sources, nil)
		if data, _ := os.ReadFile(path); err != nil || string(data) != jarContent {
			t.Errorf("got %q, %v", data, err)
		}
	}
	var runs sync.WaitGroup
	for range 8 {
		runs.Go(fetch)
	}
	runs.Wait()
	if entries, _ := os.ReadDir(cache); len(entries) != 1 {
		t.Errorf("the cache holds %v", entries)
	}

	requests.Store(0)
	if fetch(); requests.Load() != 0 {
		t.Error("a cached jar was fetched again")
	}
	if err := os.WriteFile(filepath.Join(cache, "tla2tools.jar"), []byte("damaged"), 0o600); err != nil {
		t.Fatal(err)
	}
	if fetch(); requests.Load() != 1 {
		t.Error("a damaged jar was not replaced")
	}
}

func TestFailedDownloadLeavesNothing(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"SHA-256": func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("other bytes")) },
		"404":     http.NotFound,
		"EOF":     func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "100") },
	} {
		cache := t.TempDir()
		_, err := cachedJar(t.Context(), cache, localSource(t, handler), nil)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "TLA2TOOLS_JAR") {
			t.Errorf("%s: got %v", want, err)
		}
		if entries, _ := os.ReadDir(cache); len(entries) != 0 {
			t.Errorf("%s: the cache holds %v", want, entries)
		}
	}
}

func TestNamedJarComesFirst(t *testing.T) {
	present, absent := findChecker(t).Jar(), filepath.Join(t.TempDir(), "absent.jar")
	t.Setenv("TLA2TOOLS_JAR", absent)
	if _, err := Find(t.Context(), FindOptions{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing jar gave %v", err)
	}
	if c, err := Find(t.Context(), FindOptions{Jar: present}); err != nil || c.Jar() != present {
		t.Errorf("got %v, %v", c, err)
	}
}
