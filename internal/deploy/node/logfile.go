package node

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"go.etcd.io/etcd/client/pkg/v3/fileutil"

	"byzlin/internal/traces/nodelog"
)

// logFile is a node's log, open for appending. Nothing is buffered, so a killed node has lost at most the end of a line.
type logFile struct {
	file  *fileutil.LockedFile
	fresh bool // it has no steps of an earlier session

	mu  sync.Mutex
	err error
}

// openLog starts a log, or goes on with one of the same process. It changes no other kind of file.
func openLog(name string, header nodelog.Header) (_ *logFile, err error) {
	if created, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = created.Close()
	} else if info, statErr := os.Stat(name); statErr != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: a log must be a regular file", name)
	}
	file, err := fileutil.TryLockFile(name, os.O_RDWR, 0o600)
	if errors.Is(err, fileutil.ErrLocked) {
		return nil, fmt.Errorf("%s: another live node is writing this log", name)
	} else if err != nil {
		return nil, err
	}
	l := &logFile{file: file}
	if err := l.resume(header); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return l, nil
}

func (l *logFile) resume(h nodelog.Header) error {
	header := nodelog.Append(nil, h)
	start, err := io.ReadAll(io.LimitReader(l.file, int64(len(header))+1))
	if err != nil {
		return err
	}
	// A log of version 1 is one of version 2, and must say so before it gets steps that an older program would misread.
	h.Version = 1
	older, digit := nodelog.Append(nil, h), bytes.Index(header, []byte(`"version":`))+len(`"version":`)
	if len(start) > digit && (bytes.HasPrefix(start, older) || bytes.HasPrefix(older, start)) {
		start[digit] = header[digit]
		if _, err := l.file.WriteAt(start[digit:digit+1], int64(digit)); err != nil {
			return err
		}
	}
	if l.fresh = bytes.HasPrefix(header, start); l.fresh {
		_, err := l.file.Write(header[len(start):])
		return err
	}
	if !bytes.HasPrefix(start, header) {
		return errors.New("the file is not a log of this process and group, and is left as it is")
	}
	end, err := l.file.Seek(0, io.SeekEnd)
	for block := make([]byte, 64<<10); err == nil; { // the header ends a line, so this ends too
		from := max(0, end-int64(len(block)))
		_, err = l.file.ReadAt(block[:end-from], from)
		if at := bytes.LastIndexByte(block[:end-from], '\n'); err == nil && at >= 0 {
			end = from + int64(at) + 1
			_, err = l.file.Seek(end, io.SeekStart)
			return errors.Join(err, l.file.Truncate(end))
		}
		end = from
	}
	return err
}

// write appends whole lines. After one failure all writes fail, so that the log has no gap.
func (l *logFile) write(lines []byte) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err == nil {
		if _, err := l.file.Write(lines); err != nil {
			l.err = fmt.Errorf("writing the log: %w", err)
		}
	}
	return l.err
}

// close marks the log as complete, if the node has claimed its identity: until then another may be adding steps elsewhere.
func (l *logFile) close(claimed bool) error {
	var err error
	if claimed {
		err = l.write(nodelog.Append(nil, nodelog.Record{Is: nodelog.Stop}))
	}
	return errors.Join(err, l.file.Sync(), l.file.Close())
}
