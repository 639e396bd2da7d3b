package merge

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"byzlin/internal/traces/nodelog"
)

// A log that has been rotated lies in several files, its parts. Each names the next by a random link,
// so no part can be missing unnoticed, or be replaced by one of another run. No option excuses that.

// joinParts leaves the first part of each process's log, with the others hanging from it.
func (r *run) joinParts() error {
	slices.SortStableFunc(r.logs, func(a, b *log) int {
		return cmp.Or(a.header.Proc-b.header.Proc, cmp.Compare(a.header.Part, b.header.Part))
	})
	var firsts []*log
	for i, l := range r.logs {
		if l.header.Part == 0 {
			firsts = append(firsts, l)
			continue
		}
		wanted := 1
		if before := r.logs[max(i-1, 0)]; before != l && before.header.Proc == l.header.Proc {
			switch wanted, before.next = before.header.PartNumber()+1, l; {
			case !l.sameGroup(before) || !slices.Equal(l.header.Balances, before.header.Balances):
				return Origin{l.Name, 1}.invalid("this log and %s are of different groups", before.Name)
			case l.header.Part < wanted:
				return Origin{l.Name, 1}.invalid("this file and %s are both part %d of the log of process %d", before.Name, l.header.Part, l.header.Proc)
			}
		}
		if l.header.Part != wanted {
			return Origin{l.Name, 1}.invalid("this file is part %d of the log of process %d, and part %d is missing", l.header.Part, l.header.Proc, wanted)
		}
	}
	r.logs = firsts
	return nil
}

// enter opens a part.
func (s *stream) enter(part *log) error {
	reader, file, err := part.open()
	if err != nil {
		return err
	}
	s.close()
	s.log, s.reader, s.file, s.stoppedAt = part, reader, file, 0
	if reader.Header.Link != part.header.Link {
		return s.here().invalid("the log has been rotated while it was read: stop its node, or copy the files")
	}
	return nil
}

func (s *stream) close() {
	if s.file != nil {
		_ = s.file.Close() // it was only read
	}
}

// nextRecord reads through the parts as if they were one file.
func (s *stream) nextRecord() (nodelog.Record, error) {
	for {
		record, err := s.reader.Next(s.object)
		switch {
		case err == io.EOF && s.next != nil:
			return record, fmt.Errorf("the file ends with no next record, though %s continues it: lines are missing", s.next.Name)
		case err != nil || record.Is != nodelog.Next:
			return record, err
		case s.next == nil:
			return record, fmt.Errorf("the log of process %d goes on in part %d, which is missing", s.header.Proc, s.header.PartNumber()+1)
		case s.next.header.Link != record.Link:
			return record, fmt.Errorf("the log goes on in another file than %s, which is of another run", s.next.Name)
		}
		end := s.reader.Line
		if _, err := s.reader.Next(s.object); err != io.EOF || s.reader.Line != end || s.reader.Torn {
			return record, errors.New("the file has lines after its next record")
		}
		if err := s.enter(s.next); err != nil {
			return record, err
		}
	}
}
