package node

import (
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/deploy/etcdtest"
	"byzlin/internal/traces/nodelog"
)

var links = regexp.MustCompile(`"link":"\w+"`)

func filesIn(t *testing.T, folder string) map[string]string {
	files := map[string]string{}
	for _, entry := range etcdtest.Must(os.ReadDir(folder))(t) {
		files[entry.Name()] = links.ReplaceAllString(string(etcdtest.Must(os.ReadFile(filepath.Join(folder, entry.Name())))(t)), `"link":"RANDOM"`)
	}
	return files
}

// reopen puts files in a new folder, and opens p1.jsonl there as the process of the golden logs.
func reopen(t *testing.T, files map[string]string) (_ *logFile, folder string) {
	folder = t.TempDir()
	for name, text := range files {
		etcdtest.Check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	header := etcdtest.Must(nodelog.NewReader(strings.NewReader(goldenLog(t))))(t).Header
	l := etcdtest.Must(openLog(filepath.Join(folder, "p1.jsonl"), header))(t)
	l.log = slog.New(slog.DiscardHandler)
	return l, folder
}

func goldenLog(t *testing.T) string {
	return string(etcdtest.Must(os.ReadFile("testdata/log-v2.jsonl"))(t))
}

func TestRotatedLogFormat(t *testing.T) {
	l, folder := reopen(t, map[string]string{"p1.jsonl": strings.TrimSuffix(goldenLog(t), `{"is":"stop"}`+"\n")})
	etcdtest.Must(l.rotateLocked())(t)
	etcdtest.Check(t, l.close(true))
	if diff := cmp.Diff(filesIn(t, "testdata/log-v3"), filesIn(t, folder)); diff != "" {
		t.Errorf("the log's format has changed, so it needs a new version:\n%s", diff)
	}
}

func TestRotationThatIsCutShortLosesNothing(t *testing.T) {
	const stop, next = `{"is":"stop"}` + "\n", `{"is":"next","link":"RANDOM"}` + "\n"
	rotated := filesIn(t, "testdata/log-v3")
	old, draft := rotated["p1.000001.jsonl"], strings.TrimSuffix(rotated["p1.jsonl"], stop)
	unrotated := map[string]string{"p1.jsonl": strings.TrimSuffix(old, next) + stop}
	for moment, test := range map[string]struct{ before, after map[string]string }{
		"in the draft":        {map[string]string{"p1.jsonl": strings.TrimSuffix(old, next), ".p1.jsonl.next": draft[:30]}, unrotated},
		"in the next record":  {map[string]string{"p1.jsonl": old[:len(old)-1], ".p1.jsonl.next": draft}, unrotated},
		"after that":          {map[string]string{"p1.jsonl": old, ".p1.jsonl.next": draft}, rotated},
		"between the renames": {map[string]string{"p1.000001.jsonl": old, ".p1.jsonl.next": draft}, rotated},
		"at the end":          {map[string]string{"p1.000001.jsonl": old, "p1.jsonl": draft}, rotated},
	} {
		l, folder := reopen(t, test.before)
		if got := l.progress; got.Rev != 14 || got.Objects["broadcast"] != (nodelog.Tally{Writes: 8, Last: 14}) || l.fresh {
			t.Errorf("killed %s, the node recalls %+v", moment, got)
		}
		etcdtest.Check(t, l.close(true))
		if diff := cmp.Diff(test.after, filesIn(t, folder)); diff != "" {
			t.Errorf("killed %s:\n%s", moment, diff)
		}
	}
}

func TestLogThatWasMovedAwayGoesOnUnderItsName(t *testing.T) {
	l, folder := reopen(t, map[string]string{"p1.jsonl": strings.TrimSuffix(goldenLog(t), `{"is":"stop"}`+"\n")})
	etcdtest.Check(t, os.Rename(filepath.Join(folder, "p1.jsonl"), filepath.Join(folder, "p1.000001.jsonl")))
	if got := etcdtest.Must(l.rotateLocked())(t); got != (Rotation{Part: 1}) {
		t.Errorf("the rotation is %+v", got)
	}
	etcdtest.Check(t, l.close(true))
	if diff := cmp.Diff(filesIn(t, "testdata/log-v3"), filesIn(t, folder)); diff != "" {
		t.Error(diff)
	}
}
