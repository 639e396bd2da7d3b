package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlin/internal/check/validate"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
)

var traceExtensions = []string{".jsonl", ".ndjson", ".trace", ".json"}

// inputs are the traces that a command line names. What cannot be read is in the list too,
// with an Open that says why, so that it gets a verdict of its own.
type inputs struct {
	list   []validate.Input
	files  []fs.FileInfo
	spools []*os.File
	// With --merge, each input has one of each of these. The trace of an invalid folder is nil.
	merged   []*merge.Trace
	locators []func(verdict.Result) verdict.Result
}

// findInputs expands folders, and copies what can be read only once. The caller must call close.
func (a *app) findInputs(ctx context.Context, args []string) (*inputs, error) {
	if len(args) == 0 {
		return nil, errors.New("name a trace, a folder of traces, or - for standard input")
	}
	if first := slices.Index(args, "-"); first >= 0 && slices.Contains(args[first+1:], "-") {
		return nil, errors.New("standard input (-) can be named only once")
	}
	in := &inputs{}
	for _, arg := range args {
		if err := in.add(ctx, arg, a.stdin); err != nil {
			in.close()
			return nil, noVerdict(fmt.Errorf("copying %s to a temporary file: %w", report.Escape(arg), err))
		}
	}
	return in, nil
}

func (in *inputs) add(ctx context.Context, name string, stdin io.Reader) error {
	if name == "-" {
		if file, ok := stdin.(*os.File); ok {
			if info, err := file.Stat(); err == nil {
				in.files = append(in.files, info)
			}
		}
		return in.spool(ctx, name, func() (io.ReadCloser, error) { return io.NopCloser(stdin), nil })
	}
	switch info, err := os.Stat(name); {
	case err != nil:
		in.addUnreadable(name, err)
	case info.IsDir():
		before := len(in.list)
		if in.addFolder(name); len(in.list) == before {
			in.addUnreadable(name, fmt.Errorf("the folder holds no trace (*%s, gzipped or not)", strings.Join(traceExtensions, ", *")))
		}
	case info.Mode().IsRegular():
		in.addFile(name, info)
	default: // a pipe, as from <(command)
		return in.spool(ctx, name, fileOpener(name))
	}
	return nil
}

func (in *inputs) addFile(name string, info fs.FileInfo) {
	in.files = append(in.files, info)
	in.list = append(in.list, validate.Input{Name: name, Open: fileOpener(name)})
}

func (in *inputs) addUnreadable(name string, err error) {
	in.list = append(in.list, validate.Input{Name: name, Open: func() (io.ReadCloser, error) { return nil, withoutPath(err) }})
}

// addFolder leaves out hidden names, and follows links only to files, so it cannot loop.
func (in *inputs) addFolder(folder string) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		in.addUnreadable(folder, err)
	}
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		switch {
		case strings.HasPrefix(entry.Name(), "."):
		case entry.IsDir():
			in.addFolder(name)
		case hasTraceName(name):
			if info, err := os.Stat(name); err != nil {
				in.addUnreadable(name, err)
			} else if info.Mode().IsRegular() && !isOtherJSON(name) {
				in.addFile(name, info)
			}
		}
	}
}

func extension(name string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}

func hasTraceName(name string) bool { return slices.Contains(traceExtensions, extension(name)) }

// isOtherJSON is true of a .json file that can be read and does not start by naming the trace format.
func isOtherJSON(name string) bool {
	if extension(name) != ".json" {
		return false
	}
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	text, err := tracefile.Text(file)
	if err != nil {
		return false
	}
	start, err := io.ReadAll(io.LimitReader(text, 4<<10))
	return err == nil && !bytes.Contains(start, []byte(`"`+tracefile.Format+`"`))
}

func fileOpener(name string) func() (io.ReadCloser, error) {
	return func() (io.ReadCloser, error) {
		file, err := os.Open(name)
		if err != nil {
			return nil, withoutPath(err)
		}
		return file, nil
	}
}

// withoutPath is for messages that name the file themselves.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func (in *inputs) tempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "tracecheck-input-")
	if err != nil {
		return nil, err
	}
	in.spools = append(in.spools, file)
	// Where an open file can be removed, not even a kill leaves it behind. Elsewhere close removes it.
	_ = os.Remove(file.Name())
	return file, nil
}

func (in *inputs) spool(ctx context.Context, name string, open func() (io.ReadCloser, error)) error {
	file, err := in.tempFile()
	if err != nil {
		return err
	}

	// Neither opening nor reading a pipe can be interrupted, so a time-out abandons the copy.
	var size int64
	copied := make(chan error, 1)
	go func() {
		source, err := open()
		if err == nil {
			size, err = io.Copy(file, source)
			_ = source.Close()
		}
		copied <- err
	}()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case err = <-copied:
	}
	in.list = append(in.list, validate.Input{Name: name, Open: func() (io.ReadCloser, error) {
		return io.NopCloser(io.NewSectionReader(file, 0, size)), nil
	}})
	return err
}

// protect refuses an output file that is one of the inputs, by whatever name.
func (in *inputs) protect(flag, output string) error {
	target, err := os.Stat(output)
	if err == nil && slices.ContainsFunc(in.files, func(file fs.FileInfo) bool { return os.SameFile(file, target) }) {
		return fmt.Errorf("%s %s would overwrite an input", flag, report.Escape(output))
	}
	return nil
}

func (in *inputs) close() {
	for _, file := range in.spools {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}
}
