//go:build unix

package node

import (
	"os"
	"path/filepath"
	"testing"
)

func TestALinkToALogIsFollowedWhileTheLogIsAway(t *testing.T) {
	folder := t.TempDir()
	link := filepath.Join(folder, "link.jsonl")
	if err := os.Symlink("p1.jsonl", link); err != nil {
		t.Fatal(err)
	}
	if got := followLink(link); got != filepath.Join(folder, "p1.jsonl") {
		t.Errorf("the link leads to %s", got)
	}
}
