package broadcast

// Echo, ready and deliver each hold the value. Above this size, a read that may spare two of those writes is worth its time.
const longValue = 32 << 10

func (t *task) isLong() bool { return len(t.Value) > longValue }

// copyIfLong finishes the task of a long value by copying a certificate, if anybody has one. It reports whether it did.
func (b *Object) copyIfLong(t *task) bool { return t.isLong() && b.copyCertificate(t.Slot) != nil }

// shortFirst visits the task of each sender. Each process begins the long ones at another sender,
// so that some find a certificate by the time they come to a message.
func (b *Object) shortFirst(visit func(*task)) {
	for _, t := range b.tasks[1:] {
		if !t.isLong() {
			visit(t)
		}
	}
	for i := range b.p.N {
		if t := b.tasks[(b.p.ID-1+i)%b.p.N+1]; t.isLong() {
			visit(t)
		}
	}
}
