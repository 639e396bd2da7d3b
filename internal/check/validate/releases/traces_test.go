// Package releases_test holds the specs to the released versions of the library: to the traces that they record, and to the cells that they refuse.
package releases_test

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/check/validate"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

var releases = []string{"5c8d1af", "6c54c9f"}

func findTLC() (*tlc.Checker, error) { return tlc.Find(context.Background(), tlc.FindOptions{}) }

func command(t *testing.T, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), args[0], args[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, output)
	}
	return string(output)
}

// sourceOf needs the git history, which a shallow clone lacks, so only the long checks call it.
func sourceOf(t *testing.T, commit string) (folder string) {
	folder = t.TempDir()
	archive := filepath.Join(folder, "source.tar")
	command(t, "git", "-C", "../../../..", "archive", "-o", archive, commit)
	command(t, "tar", "-xf", archive, "-C", folder)
	return folder
}

// Each release recorded the files in the folder of its name, with `record --object OBJECT --byzantine STRATEGY --ops 6`.
// They and the golden traces of each format are never recorded again. The long checks have each release record every strategy on every object.
func TestTheTracesOfEachReleaseAreAccepted(t *testing.T) {
	shorttest.Skip(t, "TLC")
	var files []string
	for _, name := range []string{"broadcast-v1", "snapshot-v1", "transfer-v1", "lattice-v1", "transfer-v2", "lattice-v2"} {
		files = append(files, filepath.Join("..", "testdata", name+".jsonl.gz"))
	}
	for _, commit := range releases {
		stored := must(filepath.Glob(filepath.Join("testdata", commit, "*.jsonl.gz")))
		if files = append(files, stored...); len(stored) == 0 {
			t.Fatalf("there are no traces of %s", commit)
		}
		if shorttest.Long() {
			files = append(files, recordAll(t, commit)...)
		}
	}
	var inputs []validate.Input
	for _, file := range files {
		inputs = append(inputs, validate.Input{Name: file, Open: func() (io.ReadCloser, error) { return os.Open(file) }})
	}
	for _, r := range validate.Traces(t.Context(), findTLC, inputs, validate.Options{}) {
		if r.Verdict != verdict.Accepted || r.Steps == 0 {
			t.Errorf("%s: %s at line %d: %s", r.File, r.Verdict, r.Line, r.Message)
		}
	}
	t.Log(len(inputs), "traces")
}

func recordAll(t *testing.T, commit string) (files []string) {
	folder := sourceOf(t, commit)
	program := filepath.Join(folder, "released")
	command(t, "go", "-C", folder, "build", "-trimpath", "-buildvcs=false", "-o", program, "./cmd/tracecheck")
	for line := range strings.Lines(command(t, program, "list", "strategies")) {
		for _, object := range []string{"broadcast", "snapshot", "transfer", "lattice"} {
			strategy := strings.Fields(line)[0]
			file := filepath.Join(folder, commit+"-"+object+"-"+strategy+".jsonl")
			command(t, program, "record", "--object", object, "--byzantine", strategy, "--ops", "6", "--out", file)
			files = append(files, file)
		}
	}
	return files
}
