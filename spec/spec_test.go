package spec_test

import (
	"io/fs"
	"testing"

	"byzlin/spec"
)

func TestAFileKeepsItsReleasedNameAndKnowsItsSource(t *testing.T) {
	for _, name := range []string{"README.md", "snapshot/Snapshot.tla", "snapshot/MCSnapshot.tla", "snapshot/paper-replay.cfg", "common/TraceDriver.tla"} {
		text, err := spec.FS.ReadFile(name)
		if err != nil || string(text) != read(t, spec.Source(name)) {
			t.Errorf("%s is not %s: %v", name, spec.Source(name), err)
		}
	}
}

func TestAFolderShowsFewFiles(t *testing.T) {
	for _, object := range []string{"common", "broadcast", "snapshot", "transfer", "lattice"} {
		if files, err := fs.Glob(repository, "spec/"+object+"/*.*"); err != nil || len(files) == 0 || len(files) > 10 {
			t.Errorf("the top of spec/%s should have one to ten modules to read: %q, %v", object, files, err)
		}
	}
}
