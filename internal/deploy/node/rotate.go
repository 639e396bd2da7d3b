package node

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"byzlin/internal/traces/nodelog"
)

// A rotation has four steps, and a node that is killed between two of them goes on from there when it starts again:
// it drafts the new file under a hidden name, ends the old one with a next record, renames the old one, and renames the draft.

// Rotation says where a log's last part went.
type Rotation struct {
	Finished string `json:"finished,omitempty"` // empty if somebody had moved the file away
	Part     int    `json:"part"`
}

func (n *Node) rotate() (Reply, error) {
	if n.file == nil {
		return Reply{}, InvalidCall(errors.New("the node keeps no log: it was started without --trace"))
	}
	n.file.mu.Lock()
	defer n.file.mu.Unlock()
	rotation, err := n.file.rotateLocked()
	if n.file.err != nil {
		n.end(n.file.err)
	}
	if err != nil {
		return Reply{}, &CallError{Message: "the log cannot be rotated: " + err.Error(), Refused: n.file.err == nil}
	}
	return Reply{OK: true, Rotation: &rotation}, nil
}

func (l *logFile) draftName() string {
	return filepath.Join(filepath.Dir(l.name), "."+filepath.Base(l.name)+".next")
}

// finishedName has the part's number before the extension, so that p1.jsonl becomes p1.000001.jsonl.
func (l *logFile) finishedName() string {
	extension := filepath.Ext(l.name)
	return fmt.Sprintf("%s.%06d%s", strings.TrimSuffix(l.name, extension), l.header.PartNumber(), extension)
}

// rotateLocked leaves the log as it was if it fails before the old file is ended. A later failure is that of a write.
func (l *logFile) rotateLocked() (Rotation, error) {
	if l.size = 0; l.err != nil {
		return Rotation{}, l.err
	}
	finished, err := l.destination()
	if err != nil {
		return Rotation{}, err
	}
	rotation, next := Rotation{finished, l.header.PartNumber()}, l.header
	next.Version, next.Part, next.Link, next.Before = nodelog.RotatedVersion, rotation.Part+1, rand.Text(), l.progress
	if err := writeSynced(l.draftName(), nodelog.Append(nil, next)); err != nil {
		return Rotation{}, err
	}
	if err = l.raiseVersion(nodelog.RotatedVersion); err == nil {
		err = l.append(nodelog.Append(nil, nodelog.Record{Is: nodelog.Next, Link: next.Link}))
	}
	if err == nil {
		err = l.switchFiles()
	}
	if err != nil {
		l.err = fmt.Errorf("rotating the log: %w", err)
		return Rotation{}, err
	}
	l.log.Info("the log goes on in a new file", "part", next.Part, "finished", finished)
	return rotation, nil
}

// destination is the name that the open file will get, or none if it has been moved away. No file is ever replaced.
func (l *logFile) destination() (string, error) {
	named, err := os.Stat(l.name)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	if open, err := l.file.Stat(); err != nil {
		return "", err
	} else if !os.SameFile(named, open) {
		return "", fmt.Errorf("another file has taken the name %s", l.name)
	}
	if _, err := os.Lstat(l.finishedName()); err == nil {
		return "", fmt.Errorf("%s exists", l.finishedName())
	} else if !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	return l.finishedName(), nil
}

// switchFiles closes a file that has been ended, and opens the draft under its name.
func (l *logFile) switchFiles() error {
	finished, err := l.destination()
	if _, missing := os.Lstat(l.draftName()); missing != nil {
		err = fmt.Errorf("%s is finished, as part %d of a log: give --trace the last part", l.name, l.header.PartNumber())
	}
	if err = errors.Join(err, l.file.Sync(), l.file.Close()); err == nil && finished != "" { // Windows renames no open file
		err = os.Rename(l.name, finished)
	}
	if err == nil {
		err = l.adoptDraft()
	}
	if err != nil {
		return err
	}
	return l.open()
}

// adoptDraft gives the draft, if there is one, the log's name if that is free.
func (l *logFile) adoptDraft() error {
	if _, err := os.Lstat(l.name); !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := os.Rename(l.draftName(), l.name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func writeSynced(name string, text []byte) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Sync(), file.Close())
}
