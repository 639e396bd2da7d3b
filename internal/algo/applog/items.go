package applog

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
)

// Bookmark is how far a reader has got in one log. The zero value is its start.
type Bookmark struct {
	Passed uint64   // how many items lie behind it
	ahead  [][]byte // the next ones, as far as they have been read
}

// Lacks reports whether item k is the next, and has yet to be read.
func (at *Bookmark) Lacks(k uint64) bool { return k == at.Passed+1 && len(at.ahead) == 0 }

// Items yields the delivered items of a log from a bookmark up to a length. It moves the bookmark
// past each one, but for that at which the loop breaks. The only error is the end of ctx.
func (l *Log) Items(ctx context.Context, owner int, at *Bookmark, length uint64) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for ; at.Passed < length; at.Passed, at.ahead = at.Passed+1, slices.Delete(at.ahead, 0, 1) {
			if len(at.ahead) == 0 {
				if err := l.readAhead(ctx, owner, at, length); err != nil {
					yield(nil, err)
				}
			}
			if len(at.ahead) == 0 || !yield(at.ahead[0], nil) {
				return
			}
		}
	}
}

func (l *Log) readAhead(ctx context.Context, owner int, at *Bookmark, length uint64) error {
	if length-at.Passed > uint64(l.batch) {
		if err := l.breathe(ctx); err != nil {
			return err
		}
	}
	for i, data := range l.readBatch(owner, at.Passed, length) {
		if data == nil {
			break
		}
		at.ahead = append(at.ahead, process.Own(l.p.Codec.Parse(wire.Slot{Sender: owner, TS: at.Passed + uint64(i) + 1}, data)).Value)
	}
	return nil
}

// Sent is an item that the process has sent: k is from 1 to that of Last.
func (l *Log) Sent(k uint64) []byte {
	if last := l.Last(); k == last.TS {
		return last.Value
	}
	return cmp.Or(l.items.Delivered(l.p.ID, k), new(wire.Message)).Value
}
