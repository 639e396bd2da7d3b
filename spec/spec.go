// Package spec holds the TLA+ specifications and their models.
//
// The top of each object's folder has the modules to read. Its subfolder models has the configurations and the modules
// that bound them, and its subfolder traces has the modules that bind a trace's lines to actions.
package spec

import (
	"embed"
	"io/fs"
	"path"
	"strings"
	"testing/fstest"
)

//go:embed */* README.md
var tree embed.FS

var flat, sources = flatten()

// FS has a folder for each object, with its modules (.tla) and models (.cfg) side by side, and a guide, README.md.
// No two modules share a name, so all of them can be put in one folder for TLC.
var FS interface {
	fs.ReadDirFS
	fs.ReadFileFS
} = flat

// Source returns where a file of FS lies in the repository.
// For "snapshot/MCSnapshot.tla" that is "spec/snapshot/models/MCSnapshot.tla".
func Source(name string) string { return path.Join("spec", sources[name]) }

// flatten leaves out the subfolders, so that a file keeps its name in FS wherever the repository puts it.
func flatten() (fstest.MapFS, map[string]string) {
	files, sources := fstest.MapFS{}, map[string]string{}
	err := fs.WalkDir(tree, ".", func(source string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		object, _, _ := strings.Cut(path.Dir(source), "/")
		name := path.Join(object, entry.Name())
		if files[name] != nil {
			return &fs.PathError{Op: "flatten", Path: source, Err: fs.ErrExist}
		}
		data, err := tree.ReadFile(source)
		files[name], sources[name] = &fstest.MapFile{Data: data, Mode: 0o444}, source
		return err
	})
	if err != nil {
		panic(err) // a mistake in this repository, which its tests catch
	}
	return files, sources
}
