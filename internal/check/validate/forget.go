package validate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

// The actions in this file are no lines of a trace. They take evidence away, so a wrong one can only make a guard false.

// restarts makes a restart reach the slots that were out of the state at the time.
type restarts struct {
	last   map[uint8]int32 // the line of each process's latest restart
	leftAt map[slot]int32  // the line after which a slot left the state
}

func (s *stream) noteRestart(e event) {
	if name := s.layer.actions[e.Action]; name == "Restart" || name == "RestartInInstance" {
		s.restarts.last[e.P] = e.Line
	}
}

// missedRestarts gives the steps that must follow a slot's return to the state, before the given line.
func (s *stream) missedRestarts(at slot, key term, line int32) (steps []step) {
	left, wasOut := s.restarts.leftAt[at]
	delete(s.restarts.leftAt, at)
	forget, ok := s.layer.index["Forget"]
	if !ok {
		forget, ok = s.layer.index["ForgetInInstance"]
	}
	for p := uint8(1); ok && wasOut && int(p) <= s.trace.header.N; p++ {
		if s.restarts.last[p] > left {
			steps = append(steps, step{event: event{Line: line, Action: forget, P: p, A: key}})
		}
	}
	return steps
}

// A snapshot may return any result that its process saved during the call. Beyond this many, it forgets those that it will not return.
const resultsKept = 8

// openSnapshot follows the proofs that a process saves while it is in a snapshot.
type openSnapshot struct {
	saves     int
	instances map[identity]uint64 // the last replaced proof whose result looks like this
}

type savedBy struct {
	proc     uint8
	instance string
}

// replaceProof follows a Save. Its ForgetResult is taken only if the call turns out not to return that result.
func (b *binder) replaceProof(memo *processMemo) {
	old := memo.proof
	memo.proof = b.line.Value
	call := memo.snapshot
	if call == nil || old == nil {
		return
	}
	call.instances[b.looksOf(resultOf(old, b.trace.header.N))] = old.Instance
	if call.saves++; call.saves > resultsKept {
		b.emit(b.snapshot, "ForgetResult", event{A: b.number(old.Instance)})
	}
}

func (b *binder) keepReturned(memo *processMemo, result calls.Result) {
	if call := memo.snapshot; call != nil && call.saves > resultsKept {
		if instance, ok := call.instances[b.looksOf(result)]; ok {
			b.trace.returned[savedBy{uint8(b.line.Proc), strconv.FormatUint(instance, 10)}] = true
		}
	}
	memo.snapshot = nil
}

// forgetsReturned reports whether an event would forget a result that its call returns.
func (s *stream) forgetsReturned(e event, whole *part) bool {
	return len(s.trace.returned) > 0 && s.layer.actions[e.Action] == "ForgetResult" && s.trace.returned[savedBy{e.P, whole.Nodes[e.A].Text}]
}

func resultOf(proof *tracefile.Value, n int) calls.Result {
	result, digests := calls.Result{Array: make([]*string, n), Stamps: make([]uint64, n)}, make([]string, n)
	for _, m := range proof.Messages {
		if !slices.Contains(proof.Senders, m.Sender) {
			continue
		}
		for j, e := range m.Payload.Array {
			if e != nil && cmp.Or(cmp.Compare(e.TS, result.Stamps[j]), cmp.Compare(e.Digest, digests[j])) > 0 {
				result.Array[j], result.Stamps[j], digests[j] = &e.Value, e.TS, e.Digest
			}
		}
	}
	return result
}

// looksOf identifies what the return line of a result shows.
func (b *binder) looksOf(result calls.Result) identity {
	if b.onLogs != nil {
		return identify(fmt.Append(nil, result.Stamps))
	}
	var shown []byte
	for _, value := range result.Array {
		if shown = strconv.AppendBool(shown, value != nil); value != nil {
			shown = appendText(shown, *value)
		}
	}
	return identify(shown)
}
