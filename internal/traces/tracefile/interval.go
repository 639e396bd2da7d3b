package tracefile

// readOwner reads the proc of a header. In an ordinary trace it is an unknown field, which may hold anything.
func (r *Reader) readOwner() {
	v := r.field(root, "proc")
	if size, negative, ok := r.whole(v); ok && !negative && size >= 1 && size <= uint64(r.header.N) {
		r.header.Proc = int(size)
	} else if r.opts.OneProcess && v == absent {
		r.fail(`this is a whole trace, with no "proc" in its header: check it without --merge, or take it out of the folder`)
	} else if r.opts.OneProcess {
		r.process(v, "proc")
	}
}

// mayHaveInterval reports whether the next line must be parsed whole, for readInterval.
func (r *Reader) mayHaveInterval() bool {
	return r.opts.OneProcess || r.header.Proc != 0 && r.steps == 0
}

func (r *Reader) readInterval(l *Line) {
	if !r.mayHaveInterval() || l.Op == end || r.fault != "" {
		return
	}
	began, ended := r.field(root, "began"), r.field(root, "ended")
	switch {
	case !r.opts.OneProcess && began != absent && ended != absent && l.Proc == r.header.Proc:
		r.fail("this is the log of process %d alone: pass --merge and the folder with the logs of its group", l.Proc)
	case !r.opts.OneProcess:
	case l.Proc != r.header.Proc:
		r.fail("a step of process %d is in the log of process %d", l.Proc, r.header.Proc)
	default:
		if l.Began, l.Ended = r.int64(began, "began"), r.int64(ended, "ended"); l.Ended < l.Began {
			r.fail("the step ended at %d, before it began at %d", l.Ended, l.Began)
		}
	}
}

// Truncated reports whether Next has come to the end of the file without an end line.
func (r *Reader) Truncated() bool { return r.cutShort }
