// Package inputs finds the traces that a command line names, and has them judged.
package inputs

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"byzlin/internal/check/validate"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/source"
	"byzlin/internal/traces/verdict"
)

// Set is the inputs of one command. Its user must Close it.
type Set struct {
	// List also has what cannot be read, with an Open that says why, so that it gets a verdict of its own.
	List []validate.Input

	locators map[int]func(verdict.Result) verdict.Result // by place in List
	merged   []*merge.Trace                              // for each input of logs; nil if they are invalid
	files    []fs.FileInfo
	spools   []*os.File
}

// Add adds a trace, the traces in and below a folder, or stdin for the name "-". It copies what can be read only once,
// and fails only if that copy does.
func (in *Set) Add(ctx context.Context, name string, stdin io.Reader) error {
	if name == "-" {
		if file, ok := stdin.(*os.File); ok {
			if info, err := file.Stat(); err == nil {
				in.files = append(in.files, info)
			}
		}
		return in.spool(ctx, name, func() (io.ReadCloser, error) { return io.NopCloser(stdin), nil })
	}
	switch f := source.Find(name); {
	case f.IsFolder():
		before := len(in.List)
		if in.addFolder(name); len(in.List) == before {
			in.addUnreadable(name, fmt.Errorf("the folder holds no trace (*%s, gzipped or not)", strings.Join(source.Extensions, ", *")))
		}
	case f.Err != nil || f.Info.Mode().IsRegular():
		in.AddFile(f)
	default: // a pipe, as from <(command)
		return in.spool(ctx, name, f.Open)
	}
	return nil
}

// AddFile adds a file that can be read again and again.
func (in *Set) AddFile(f source.File) {
	in.files, in.List = append(in.files, f.Info), append(in.List, validate.Input{Name: f.Name, Open: f.Open})
}

func (in *Set) addUnreadable(name string, err error) {
	in.List = append(in.List, validate.Input{Name: name, Open: func() (io.ReadCloser, error) { return nil, err }})
}

// addFolder leaves out hidden names, and follows links only to files, so it cannot loop.
func (in *Set) addFolder(folder string) {
	files, err := source.In(folder)
	if err != nil {
		in.addUnreadable(folder, err)
	}
	for _, f := range files {
		switch {
		case f.Hidden() || f.IsFolder() && f.Link:
		case f.IsFolder():
			in.addFolder(f.Name)
		case f.MayBeTrace():
			in.AddFile(f)
		}
	}
}

// TempFile makes a file that lasts until Close.
func (in *Set) TempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "tracecheck-input-")
	if err != nil {
		return nil, err
	}
	in.spools = append(in.spools, file)
	// Where an open file can be removed, not even a kill leaves it behind. Elsewhere Close removes it.
	_ = os.Remove(file.Name())
	return file, nil
}

func (in *Set) spool(ctx context.Context, name string, open func() (io.ReadCloser, error)) error {
	file, err := in.TempFile()
	if err != nil {
		return err
	}

	// Neither opening nor reading a pipe can be interrupted, so a time-out abandons the copy.
	var size int64
	copied := make(chan error, 1)
	go func() {
		pipe, err := open()
		if err == nil {
			size, err = io.Copy(file, pipe)
			_ = pipe.Close()
		}
		copied <- err
	}()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case err = <-copied:
	}
	in.List = append(in.List, validate.Input{Name: name, Open: func() (io.ReadCloser, error) {
		return io.NopCloser(io.NewSectionReader(file, 0, size)), nil
	}})
	return err
}

// Has reports whether a file is one of the inputs, by whatever name.
func (in *Set) Has(name string) bool {
	target := source.Find(name).Info
	return slices.ContainsFunc(in.files, func(file fs.FileInfo) bool { return os.SameFile(file, target) })
}

// Close removes the temporary files.
func (in *Set) Close() {
	for _, file := range in.spools {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}
}
