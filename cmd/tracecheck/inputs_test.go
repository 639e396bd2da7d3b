package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// writeTree writes files, by their paths with slashes, into a new folder that becomes the current one.
func writeTree(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(content), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

// ownTempDir makes the test fail if anything is left in the folder for temporary files.
func ownTempDir(t *testing.T) {
	t.Helper()
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)
	t.Cleanup(func() {
		if left, err := os.ReadDir(temp); err != nil || len(left) > 0 {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
}

func TestInputsAreFoundInOrderAndOpenTwice(t *testing.T) {
	writeTree(t, map[string]string{
		"runs/b.jsonl": "b", "runs/a/z.NDJSON.gz": "z", "runs/c.trace": "c", "runs/d.json": `"byzlin-trace"`,
		"runs/package.json": "{}", "runs/notes.txt": "", "runs/._b.jsonl": "", "runs/.git/x.jsonl": "",
		"bare/notes.txt": "named",
	})
	ownTempDir(t)
	a := &app{stdin: strings.NewReader("piped")}
	in, err := a.findInputs(t.Context(), []string{"-", "runs", "bare", "gone", "bare/notes.txt"}, &inputFlags{})
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	want := []string{"-=piped", "runs/a/z.NDJSON.gz=z", "runs/b.jsonl=b", "runs/c.trace=c", `runs/d.json="byzlin-trace"`,
		"bare=unreadable", "gone=unreadable", "bare/notes.txt=named"}
	for range 2 {
		var got []string
		for _, input := range in.List {
			content := []byte("unreadable")
			if file, err := input.Open(); err == nil {
				content, err = io.ReadAll(file)
				if err = errors.Join(err, file.Close()); err != nil {
					t.Fatal(err)
				}
			}
			got = append(got, filepath.ToSlash(input.Name)+"="+string(content))
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestStandardInputThatNeverEndsCanBeGivenUp(t *testing.T) {
	ownTempDir(t)
	stdin, writer := io.Pipe()
	defer func() { _ = writer.Close() }()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.WriteString(writer, "{")
		cancel()
	}()
	if _, err := (&app{stdin: stdin}).findInputs(ctx, []string{"-"}, &inputFlags{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
