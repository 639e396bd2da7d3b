package lies

import (
	"reflect"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
)

// slot names a message of any of the trace's broadcasts.
type slot struct {
	instance uint64
	tracefile.Key
}

func (s slot) previous() slot {
	s.TS--
	return s
}

type cell struct {
	owner int
	reg   register.Kind
	slot
}

// watcher remembers what the correct processes have written and have been shown. Many lies are lies only beside that.
type watcher struct {
	tracefile.Header
	counts    map[string]int
	byzantine map[int]bool

	echoes  map[cell]tracefile.Payload // of the correct processes
	signed  map[slot]bool              // some correct process has signed a value for it as ready
	sent    map[slot]tracefile.Payload // what a Byzantine sender has first shown for it
	filled  map[cell]bool              // Byzantine cells that have held something which is kept for ever
	entries map[tracefile.Key]*tracefile.Entry
	newest  map[int]uint64 // the timestamp of the newest own entry that a Byzantine process has shown
	// funds is the most that each account can hold: it counts a payment as soon as one correct process has signed it.
	funds []int64
}

func newWatcher(h tracefile.Header) *watcher {
	return &watcher{
		Header: h, counts: map[string]int{}, byzantine: map[int]bool{}, funds: slices.Clone(h.Balances),
		echoes: map[cell]tracefile.Payload{}, signed: map[slot]bool{}, sent: map[slot]tracefile.Payload{}, filled: map[cell]bool{},
		entries: map[tracefile.Key]*tracefile.Entry{}, newest: map[int]uint64{},
	}
}

func (w *watcher) count(kind string, told bool) {
	if told {
		w.counts[kind]++
	}
}

func (w *watcher) watch(line *tracefile.Line) {
	at, v := cell{line.Owner, line.Reg, slot{line.Instance, line.Key}}, line.Value
	switch {
	case line.Op == tracefile.Corrupt:
		w.byzantine[line.Proc] = true
	case w.byzantine[line.Proc]:
	case line.Op == tracefile.Write:
		w.noteWrite(at, v)
	case line.Op == tracefile.Read:
		// The other value of a Byzantine sender also reaches a reader through the cells of correct processes.
		if own, echoed := w.echoes[cell{line.Proc, register.Echo, at.slot}]; echoed && v != nil && !v.Garbage {
			w.count(ConflictingEcho, at.reg == register.Echo && !same(own, v.Payload))
			w.count(ConflictingReady, at.reg == register.Ready && !same(own, v.Payload))
		}
		if w.byzantine[at.owner] {
			w.judgeCell(at, v)
		}
	}
}

func (w *watcher) noteWrite(at cell, v *tracefile.Value) {
	switch {
	case v == nil || v.Garbage:
		delete(w.echoes, at)
	case at.reg == register.Echo:
		w.echoes[at] = v.Payload
	case at.reg == register.Ready && !w.signed[at.slot]:
		if p := v.Payload; w.isPayment(p) && p.Amount <= w.funds[at.Sender-1] {
			w.funds[at.Sender-1] -= p.Amount
			w.funds[p.To-1] += p.Amount
		}
		w.signed[at.slot] = true
	}
}

// judgeCell counts the lies in what a Byzantine cell shows.
func (w *watcher) judgeCell(at cell, v *tracefile.Value) {
	if v == nil || v.Garbage {
		w.count(Garbage, v != nil)
		w.count(ErasedCell, v == nil && w.filled[at])
		return
	}
	if at.instance == 0 && at.reg != register.Send {
		w.filled[at] = true
	}
	switch at.reg {
	case register.Send:
		w.judgeMessage(slot{at.instance, tracefile.Key{Sender: at.owner, TS: v.TS}}, v.Payload)
	case register.Deliver:
		w.count(RepeatedSigner, len(setOf(v.Signers)) < len(v.Signers) && !w.certifies(v.Signers))
		w.count(ThinCertificate, len(v.Signers) <= w.F)
	case register.Collected:
		w.count(UnclosedArray, !closed(v.Array))
		w.judgeEntries(v.Array)
		w.judgeOwnEntry(at.owner, v.Array[at.owner-1])
	case register.Saved:
		certified := !slices.ContainsFunc(v.Messages, func(m tracefile.Certified) bool { return !w.certifies(m.Signers) })
		w.count(UncertifiedProof, !certified)
		w.count(FalseProof, certified && !w.proves(v))
	}
}

func (w *watcher) judgeMessage(s slot, p tracefile.Payload) {
	if first, shown := w.sent[s]; shown {
		w.count(TwoValues, !same(first, p))
	} else {
		w.sent[s] = p
	}
	malformed := p.Kind == tracefile.MalformedPayload
	switch {
	case s.instance > 0 && malformed:
		w.count(MalformedMessage, true)
	case p.Kind == tracefile.StartPayload:
		w.count(UnclosedStart, !closed(p.Array))
		w.judgeEntries(p.Array)
	case p.Kind == tracefile.ReportPayload:
		w.count(StalledReport, !grows(w.sent[s.previous()].Senders, p.Senders))
	case w.hasLogs():
		w.count(ItemOutOfOrder, s.TS == 0 || s.TS > 1 && !w.signed[s.previous()])
		w.count(MalformedProposal, w.Object == tracefile.Lattice && malformed)
		w.count(MalformedPayment, w.Object == tracefile.Transfer && !w.isPayment(p))
		w.count(UncoveredPayment, w.isPayment(p) && !w.signed[s] && p.Amount > w.funds[s.Sender-1])
	}
}

// judgeEntries looks at the entries of the Byzantine processes. An item that no correct process has signed has no certificate.
func (w *watcher) judgeEntries(a tracefile.Array) {
	forked, bluffed := false, false
	for i, e := range a {
		if e == nil || !w.byzantine[i+1] {
			continue
		}
		key := tracefile.Key{Sender: i + 1, TS: e.TS}
		if w.entries[key] == nil {
			w.entries[key] = e
		}
		forked = forked || !reflect.DeepEqual(w.entries[key], e)
		bluffed = bluffed || w.hasLogs() && e.TS > 0 && !w.signed[slot{Key: key}]
	}
	w.count(ForkedEntry, forked)
	w.count(BluffedLength, bluffed)
}

func (w *watcher) judgeOwnEntry(owner int, e *tracefile.Entry) {
	var ts uint64
	if e != nil {
		ts = e.TS
	}
	w.count(RetractedEntry, ts < w.newest[owner])
	w.newest[owner] = max(w.newest[owner], ts)
}

func (w *watcher) hasLogs() bool {
	return w.Object == tracefile.Transfer || w.Object == tracefile.Lattice
}
