// Package source tells which files of a folder are traces or logs.
package source

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlin/internal/traces/nodelog"
	"byzlin/internal/traces/tracefile"
)

// Extensions end the names of traces. The last is also that of many other files.
var Extensions = []string{".jsonl", ".ndjson", ".trace", ".json"}

// File is a file or a folder, as it was when it was found.
type File struct {
	Name string
	Info fs.FileInfo // of what a link leads to; nil if Err is set
	Err  error
	Link bool
}

// Find looks a name up.
func Find(name string) File {
	info, err := os.Stat(name)
	return File{Name: name, Info: info, Err: WithoutPath(err)}
}

// In lists the regular files and folders in a folder by name, and the entries that cannot be looked up.
func In(folder string) (files []File, err error) {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		f := Find(filepath.Join(folder, entry.Name()))
		if f.Link = entry.Type()&fs.ModeSymlink != 0; f.Err != nil || f.IsFolder() || f.Info.Mode().IsRegular() {
			files = append(files, f)
		}
	}
	return files, WithoutPath(err)
}

func (f File) IsFolder() bool { return f.Err == nil && f.Info.IsDir() }

func (f File) Hidden() bool { return strings.HasPrefix(filepath.Base(f.Name), ".") }

func (f File) extension() string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(f.Name), ".gz"))
}

// HasTraceName reports whether the name has one of the Extensions, gzipped or not.
func (f File) HasTraceName() bool { return slices.Contains(Extensions, f.extension()) }

// MayBeTrace is false only of a file that is plainly no trace.
func (f File) MayBeTrace() bool {
	if f.extension() != ".json" {
		return f.HasTraceName()
	}
	start, err := f.Start()
	return err != nil || start.Names(tracefile.Format)
}

// StartsLikeLog reports whether the first line has the marks of a log, whole or not.
func (f File) StartsLikeLog() bool {
	start, _ := f.Start()
	first := start.FirstLine()
	return bytes.HasPrefix(first, []byte(`{"of":"`)) || bytes.HasPrefix(first, []byte("{")) &&
		(first.Names(nodelog.Format) || first.Names("proc") && (first.Names(tracefile.Format) || first.Names("began")))
}

// MayBeLog reports whether a file could be a log that is beyond recognition: it is named like one, or its text cannot be read.
func (f File) MayBeLog() bool {
	if f.HasTraceName() && f.extension() != ".json" {
		return true
	}
	file, err := f.Open()
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer func() { _ = file.Close() }()
	raw, _ := io.ReadAll(io.LimitReader(file, 8))
	_, err = f.Start()
	return err != nil && (bytes.HasPrefix(raw, []byte("\x1f\x8b")) || bytes.Contains(raw, []byte("{"))) // damaged gzip data, or UTF-32
}

// Open gives the bytes of the file.
func (f File) Open() (io.ReadCloser, error) {
	if f.Err != nil {
		return nil, f.Err
	}
	file, err := os.Open(f.Name)
	return file, WithoutPath(err)
}

// Text gives the text that the file had when it was found. A log may have grown since.
func (f File) Text() (io.Reader, io.Closer, error) {
	file, err := f.Open()
	if err != nil {
		return nil, nil, err
	}
	text, err := tracefile.Text(io.LimitReader(file, f.Info.Size()))
	if err != nil {
		_ = file.Close()
		return nil, nil, err
	}
	return text, file, nil
}

// Start is the beginning of a file's text, without blanks around it.
type Start []byte

// Start reads up to 64 KiB.
func (f File) Start() (Start, error) {
	text, file, err := f.Text()
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	start, err := io.ReadAll(io.LimitReader(text, 64<<10))
	return bytes.TrimSpace(start), err
}

func (s Start) FirstLine() Start {
	first, _, _ := bytes.Cut(s, []byte("\n"))
	return first
}

// Names reports whether the word stands in the text as a JSON string.
func (s Start) Names(word string) bool { return bytes.Contains(s, []byte(`"`+word+`"`)) }

// WithoutPath is for messages that name the file themselves.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
