package guest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
	"byzlin/internal/traces/record"
	"byzlin/internal/traces/tracefile"
)

// Host runs the guests of one world. The caller must Close it, after the world.
type Host struct {
	ctx      context.Context
	program  Program
	children map[int]*child // the latest of each process
	stderr   map[int]*tail

	encoder *record.Encoder
	valid   signatures
}

// NewHost starts nothing yet. The end of ctx kills every guest.
func NewHost(ctx context.Context, program Program) *Host {
	return &Host{ctx: ctx, program: program, children: map[int]*child{}, stderr: map[int]*tail{}, valid: signatures{}}
}

// Close returns once every guest has gone. It gives the last lines of each one's standard error, by process.
func (h *Host) Close() map[int][]string {
	var gone sync.WaitGroup
	for _, c := range h.children {
		gone.Go(c.dismiss)
	}
	gone.Wait()
	last := map[int][]string{}
	for process, text := range h.stderr {
		last[process] = text.lines()
	}
	return last
}

// Serve starts a guest in a seat, and answers its requests. It returns only if the guest fails or the context ends.
func (h *Host) Serve(seat *world.Seat) error {
	c, err := h.restart(seat.Process)
	if err == nil {
		err = h.converse(seat, c)
	}
	return cmp.Or(h.ctx.Err(), err)
}

func (h *Host) restart(process int) (*child, error) {
	if earlier := h.children[process]; earlier != nil {
		earlier.stop()
	} else {
		h.stderr[process] = new(tail)
	}
	c, err := start(h.ctx, h.program, h.stderr[process])
	if err == nil {
		h.children[process] = c
	}
	return c, err
}

func (h *Host) converse(seat *world.Seat, c *child) error {
	if h.encoder == nil {
		h.encoder = record.NewEncoder(seat.Scope)
	}
	header := record.HeaderOf(seat.Scope)
	v := &visit{Seat: seat, encoder: h.encoder, notary: newNotary(seat, h.valid)}
	requests := tracefile.NewRequests(header, seat.Process)
	for v.greet(header); ; {
		text, err := c.exchange(append(v.reply, '\n'))
		if err != nil && seat.Request == nil {
			return v.failure(err, "before its first request")
		} else if err != nil {
			return v.failure(err, "after its request "+quote(seat.Request))
		}
		seat.Request = append(seat.Request[:0], text...)
		request, fault := requests.Parse(text)
		if fault != "" {
			if text[0] != '{' {
				fault += " (standard output is for requests alone: print anything else to standard error)"
			}
			return v.failure(errors.New(fault), "by printing "+quote(text)+", which is no request")
		}
		if err := v.answer(request); err != nil {
			return v.failure(err, "in its request "+quote(text))
		}
	}
}

// visit is the time from one start of a guest to the next.
type visit struct {
	*world.Seat
	encoder *record.Encoder
	notary  *notary
	reply   []byte
}

func (v *visit) failure(cause error, when string) error {
	return &world.Failure{
		Cause:   fmt.Sprintf("process %d failed %s: %v", v.Process, when, cause),
		Process: v.Process, Silent: errors.Is(cause, errSilent),
	}
}

// greet makes the first line: the header, the process, and a write for each cell that it holds.
func (v *visit) greet(header tracefile.Header) {
	v.reply = fmt.Appendf(bytes.TrimSuffix(record.AppendHeader(nil, header), []byte("}")), `,"proc":%d,"cells":[`, v.Process)
	held := v.Cells()
	for _, cell := range slices.SortedFunc(maps.Keys(held), compareCells) {
		v.show(tracefile.Write, cell, held[cell])
		v.reply = append(v.reply, ',')
	}
	v.reply = append(bytes.TrimSuffix(v.reply, []byte(",")), "]}"...)
}

func compareCells(a, b register.Cell) int {
	return cmp.Or(cmp.Compare(a.Instance, b.Instance), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Sender, b.Sender), cmp.Compare(a.TS, b.TS))
}

// answer takes the step that a request asks for, and makes the reply.
func (v *visit) answer(request tracefile.Line) (err error) {
	v.reply = v.reply[:0]
	switch request.Op {
	case tracefile.Read, tracefile.Write:
		return v.access(request)
	case tracefile.Wait:
		if news := v.Wait(); news != nil {
			v.tell(*news)
		} else {
			v.reply = append(v.reply, "{}"...)
		}
		return nil
	default:
		event := eventOf(request)
		v.tell(event)
		return v.Announce(event)
	}
}

func (v *visit) access(request tracefile.Line) (err error) {
	cell := v.Cell(request.Owner, request.Reg, wire.Slot{Instance: request.Instance, Sender: request.Key.Sender, TS: request.Key.TS})
	var data []byte
	if request.Op == tracefile.Read {
		data, err = v.Read(cell)
	} else if cell.Owner != v.Process {
		err = register.ErrNotOwner
	} else if data, err = v.notary.seal(cell, request.Value); err == nil {
		err = v.Write(cell, data)
	}
	v.show(request.Op, cell, data)
	return err
}

// show adds the line of a read or a write to the reply. From then on the guest may use the signatures in that cell.
func (v *visit) show(op tracefile.Op, cell register.Cell, data []byte) {
	_ = v.notary.witness(cell, data) // the line shows garbage as such
	v.reply = v.encoder.Append(v.reply, record.Step{Proc: v.Process, Op: op, Cell: cell, Data: data})
}

func (v *visit) tell(event stack.Event) {
	v.reply = v.encoder.Append(v.reply, record.StepOf(v.Process, event))
}

// eventOf gives the start or the return of a call. A result that is a set is sorted, so that runs repeat exactly.
func eventOf(request tracefile.Line) stack.Event {
	e := stack.Event{Op: stack.Return, Call: request.Call, Inner: request.Object != "", Args: request.Args, Result: request.Result}
	if request.Op == tracefile.Invoke {
		e.Op = stack.Invoke
	}
	for _, text := range append(slices.Clip(e.Result.Array), e.Result.Value) {
		if text != nil {
			*text = record.Unspell(*text)
		}
	}
	e.Result.Values = sortedBytes(e.Result.Values)
	return e
}

func sortedBytes(texts []string) []string {
	values := make([]string, len(texts))
	for i, text := range texts {
		values[i] = record.Unspell(text)
	}
	slices.Sort(values)
	return values
}
