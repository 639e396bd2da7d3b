package node

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"go.etcd.io/etcd/client/pkg/v3/fileutil"

	"byzlin/internal/traces/nodelog"
)

var errForeignFile = errors.New("the file is not a log of this process and group, and is left as it is")

// logFile is a node's log, open for appending. Nothing is buffered, so a killed node has lost at most the end of a line.
type logFile struct {
	name  string
	fresh bool  // it has no steps of an earlier session
	limit int64 // the size at which it is rotated, or 0
	log   *slog.Logger

	mu       sync.Mutex
	file     *fileutil.LockedFile
	header   nodelog.Header
	progress nodelog.Progress
	size     int64 // since the last attempt to rotate
	finished bool  // the file ends with a next record
	err      error
}

// openLog starts a log, or goes on with one of the same process. It changes no other kind of file.
func openLog(name string, header nodelog.Header) (*logFile, error) {
	l := &logFile{name: followLink(name), header: header}
	err := l.adoptDraft()
	if err == nil {
		err = l.open()
	}
	if err == nil && l.finished {
		err = l.switchFiles()
	}
	if err != nil {
		return nil, err
	}
	_ = os.Remove(l.draftName()) // of a rotation that got no further
	return l, nil
}

// isFresh takes the lock, since one object may rotate the log while another is still starting.
func (l *logFile) isFresh() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fresh
}

// followLink gives the file that a rotation must rename. A kill in the middle of one leaves a link with no file behind it.
func followLink(name string) string {
	if target, err := filepath.EvalSymlinks(name); err == nil && target != filepath.Clean(name) {
		return target
	}
	target, err := os.Readlink(name)
	if err != nil {
		return name
	} else if filepath.IsAbs(target) {
		return target
	}
	return filepath.Join(filepath.Dir(name), target)
}

func (l *logFile) open() error {
	if created, err := os.OpenFile(l.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = created.Close()
	} else if info, statErr := os.Stat(l.name); statErr != nil {
		return err
	} else if !info.Mode().IsRegular() {
		return fmt.Errorf("%s: a log must be a regular file", l.name)
	}
	file, err := fileutil.TryLockFile(l.name, os.O_RDWR, 0o600)
	if errors.Is(err, fileutil.ErrLocked) {
		return fmt.Errorf("%s: another live node is writing this log", l.name)
	} else if err != nil {
		return err
	}
	l.file = file
	if err := l.resume(); err != nil {
		_ = file.Close()
		return fmt.Errorf("%s: %w", l.name, err)
	}
	return nil
}

// resume reads the file, and leaves it ready for a line after its last whole one.
func (l *logFile) resume() error {
	lines := bufio.NewReaderSize(l.file, 256<<10)
	first, err := lines.ReadSlice('\n')
	switch {
	case err == io.EOF:
		return l.begin(first)
	case errors.Is(err, bufio.ErrBufferFull) || err == nil && !l.takeHeader(first):
		return errForeignFile
	case err != nil:
		return err
	}
	if l.size, err = l.skim(lines); err != nil {
		return err
	}
	l.fresh = l.size == 0 && l.header.Part == 0
	l.size += int64(len(first))
	_, err = l.file.Seek(l.size, io.SeekStart)
	// A log of version 1 is one of version 2, and must say so before it gets steps that an older program would misread.
	return errors.Join(err, l.file.Truncate(l.size), l.raiseVersion(nodelog.Version))
}

// begin writes the header, of which a killed node may have left a part.
func (l *logFile) begin(torn []byte) error {
	older := l.header
	older.Version = 1
	header := nodelog.Append(nil, l.header)
	if !bytes.HasPrefix(header, torn) && !bytes.HasPrefix(nodelog.Append(nil, older), torn) {
		return errForeignFile
	}
	l.fresh, l.size = true, int64(len(header))
	if _, err := l.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err := l.file.Write(header)
	return err
}

// takeHeader accepts what this process would have written, in any version and for any part.
func (l *logFile) takeHeader(line []byte) bool {
	var found nodelog.Header
	if json.Unmarshal(line, &found) != nil || found.Version < 1 || found.Version > nodelog.RotatedVersion {
		return false
	}
	own := l.header
	own.Version, own.Part, own.Link, own.Before = found.Version, found.Part, found.Link, found.Before
	if !bytes.Equal(line, nodelog.Append(nil, own)) {
		return false
	}
	l.header, l.progress = own, own.Before.Clone()
	return true
}

// skim notes the records, and returns the size of the whole lines.
func (l *logFile) skim(lines *bufio.Reader) (whole int64, _ error) {
	l.finished = false
	for read := int64(0); ; {
		piece, err := lines.ReadSlice('\n')
		if err == io.EOF {
			return whole, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return 0, err
		}
		if read == whole {
			l.progress.Note(piece)
			l.finished = bytes.HasPrefix(piece, []byte(`{"is":"`+nodelog.Next+`"`))
		}
		if read += int64(len(piece)); err == nil {
			whole = read
		}
	}
}

func (l *logFile) raiseVersion(version int) error {
	if l.header.Version >= version {
		return nil
	}
	l.header.Version = version
	header := nodelog.Append(nil, l.header)
	digit := bytes.Index(header, []byte(`"version":`)) + len(`"version":`)
	_, err := l.file.WriteAt(header[digit:digit+1], int64(digit))
	return err
}

// write appends whole lines. After one failure all writes fail, so that the log has no gap.
func (l *logFile) write(lines []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err == nil && l.limit > 0 && l.size >= l.limit {
		if _, err := l.rotateLocked(); err != nil {
			l.log.Warn("the log cannot be rotated", "error", err)
		}
	}
	return l.append(lines)
}

func (l *logFile) append(lines []byte) error {
	if l.err != nil {
		return l.err
	}
	if _, err := l.file.Write(lines); err != nil {
		l.err = fmt.Errorf("writing the log: %w", err)
	}
	l.size += int64(len(lines))
	for line := range bytes.Lines(lines) {
		l.progress.Note(line)
	}
	return l.err
}

// close marks the log as complete, if the node has claimed its identity: until then another may be adding steps elsewhere.
func (l *logFile) close(claimed bool) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	var err error
	if claimed {
		err = l.append(nodelog.Append(nil, nodelog.Record{Is: nodelog.Stop}))
	}
	l.err = errStopped
	return errors.Join(err, l.file.Sync(), l.file.Close())
}
