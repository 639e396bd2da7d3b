package tracefile

// Wait is the op of a request that no trace has: a guest asks for its next call, or to sleep.
const Wait Op = "wait"

// MaxRequestSize is the length of the longest request, which is that of the longest line.
const MaxRequestSize = maxLineSize

// Requests checks the shape of what a guest asks of the simulator (docs/guests.md). A request is a line without its proc.
type Requests struct {
	parser
	proc int
}

// NewRequests is for the requests of one process in a run with this header.
func NewRequests(header Header, proc int) *Requests {
	header.Version = header.VersionToWrite()
	return &Requests{parser{header: header}, proc}
}

// Parse returns the line that a request asks for, or else what is wrong with the request. A read has no value yet.
func (r *Requests) Parse(text []byte) (l Line, fault string) {
	if !r.parse(text, 0) {
		return l, r.fault
	}
	r.object(root, "a request")
	l = Line{Proc: r.proc, Op: oneOf(&r.document, r.field(root, "op"), "op", Read, Write, Invoke, Return, Wait)}
	if v := r.field(root, "proc"); !r.unset(v) && r.process(v, "proc") != r.proc {
		r.mistyped(v, "proc", "left out")
	}
	r.readObject(&l)
	switch l.Op {
	case Read, Write:
		r.readCell(&l)
	case Invoke, Return:
		r.readCall(&l)
	default:
	}
	if v := r.field(root, "value"); l.Op == Write && v == absent {
		r.fail("value is missing: to erase a cell, write null")
	} else if l.Op == Write && r.fault == "" {
		l.Value = r.value(v, r.typeOf(&l))
	}
	return l, r.fault
}
