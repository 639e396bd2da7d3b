// Package record writes traces. It decodes and verifies every cell for itself, so a trace
// holds what the registers held, not what the algorithm took them to mean.
package record

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"byzlin/impl/register"
	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

// Step is one line of a trace before it is decoded.
type Step struct {
	Proc  int
	Op    tracefile.Op
	Cell  register.Cell // of a read or write
	Data  []byte
	Event *stack.Event // of an invoke or return
	// disregarded makes any content garbage, undecoded. Otherwise an offender could stall its reader through the recorder.
	disregarded bool
}

// ReadStep is a read that a handle has made under this context.
func ReadStep(ctx context.Context, proc int, cell register.Cell, data []byte) Step {
	return Step{Proc: proc, Op: tracefile.Read, Cell: cell, Data: data, disregarded: process.Disregarded(ctx).Has(cell.Owner)}
}

// StepOf turns what an Observer is told into a step. A Start becomes a restart, which a process's first start is not.
func StepOf(proc int, e stack.Event) Step {
	ops := [...]tracefile.Op{stack.Start: tracefile.Restart, stack.Invoke: tracefile.Invoke, stack.Return: tracefile.Return, stack.Cancel: tracefile.Cancel}
	return Step{Proc: proc, Op: ops[e.Op], Event: &e}
}

// AppendHeader appends the first line of a trace, without its newline.
func AppendHeader(b []byte, h tracefile.Header) []byte {
	b = fmt.Appendf(b, `{"format":%q,"version":%d,"object":%q,"n":%d,"f":%d`, tracefile.Format, h.VersionToWrite(), h.Object, h.N, h.F)
	if h.Object == tracefile.Transfer {
		b = appendList(append(b, `,"balances":`...), h.Balances, appendInt)
	}
	return append(b, '}')
}

// AppendEnd appends the last line of a trace, without its newline.
func AppendEnd(b []byte, steps int) []byte { return fmt.Appendf(b, `{"op":"end","steps":%d}`, steps) }

// HeaderOf gives the header of an object's trace.
func HeaderOf(scope wire.Scope) tracefile.Header {
	return tracefile.Header{Object: scope.Kind, N: scope.Group.N(), F: scope.Group.F(), Balances: scope.Balances}
}

// Encoder turns the steps of one object into lines. It is not safe for concurrent use.
type Encoder struct {
	kind  string
	codec *wire.Codec
	// Most reads find what the last one found.
	known     map[register.Cell]decoded
	starts    map[wire.Digest][]byte // each is in many cells and proofs
	knownSize int
}

type decoded struct{ data, text []byte }

const maxKnownSize = 4 << 20

// NewEncoder makes an Encoder with a verifier of its own.
func NewEncoder(scope wire.Scope) *Encoder {
	return &Encoder{
		kind: scope.Kind, codec: wire.NewCodec(scope, 0, wire.Ed25519{Group: scope.Group}),
		known: map[register.Cell]decoded{}, starts: map[wire.Digest][]byte{},
	}
}

// Append appends the line of a step, without its newline.
func (e *Encoder) Append(b []byte, s Step) []byte {
	b = appendInt(append(b, `{"proc":`...), s.Proc)
	b = append(append(append(b, `,"op":"`...), s.Op...), '"')
	switch s.Op {
	case tracefile.Read, tracefile.Write:
		b = e.appendCell(b, s.Cell)
		if b = append(b, `,"value":`...); s.disregarded && len(s.Data) > 0 {
			b = append(b, `{"garbage":"from an offender"}`...)
		} else {
			b = e.appendContent(b, s.Cell, s.Data)
		}
	case tracefile.Invoke, tracefile.Return:
		if s.Event.Inner {
			b = append(b, `,"object":"snapshot"`...)
		}
		b = append(append(append(b, `,"call":"`...), s.Event.Call...), '"')
		if s.Op == tracefile.Invoke {
			b = appendArgs(b, s.Event)
		} else if result := s.Event.Result.Of(s.Event.Call, s.Event.Inner); result != nil {
			b = appendField(append(b, `,"result":`...), result)
		}
	case tracefile.Cancel, tracefile.Restart, tracefile.Corrupt:
	}
	return append(b, '}')
}

func (e *Encoder) appendCell(b []byte, cell register.Cell) []byte {
	switch {
	case cell.Instance != 0:
		b = append(strconv.AppendUint(append(b, `,"object":"instance/`...), cell.Instance, 10), '"')
	case e.kind == wire.Broadcast || e.kind == wire.Snapshot:
	case cell.Kind == register.Collected || cell.Kind == register.Saved:
		b = append(b, `,"object":"snapshot"`...)
	default:
		b = append(b, `,"object":"log"`...)
	}
	b = appendInt(append(b, `,"owner":`...), cell.Owner)
	b = append(append(append(b, `,"reg":"`...), cell.Kind.String()...), '"')
	if cell.Sender != 0 {
		b = append(appendKey(append(b, `,"key":{`...), cell.Sender, cell.TS), '}')
	}
	return b
}

func (e *Encoder) appendContent(b []byte, cell register.Cell, data []byte) []byte {
	if len(data) == 0 {
		return append(b, "null"...)
	}
	if known := e.known[cell]; bytes.Equal(known.data, data) {
		return append(b, known.text...)
	}
	text, err := e.decode(cell, data)
	if err != nil {
		text = append(AppendString([]byte(`{"garbage":`), err.Error()), '}')
	}
	if e.knownSize += len(data) + len(text) + 200; e.knownSize > maxKnownSize {
		clear(e.known)
		clear(e.starts)
		e.knownSize = 0
	}
	e.known[cell] = decoded{data, text}
	return append(b, text...)
}

func appendArgs(b []byte, e *stack.Event) []byte {
	separator := `,"args":{"`
	for _, arg := range e.Call.Signature().Args {
		if !arg.IsLeftOut(&e.Args) {
			b = appendField(append(append(append(b, separator...), arg.Name...), `":`...), arg.In(&e.Args))
			separator = `,"`
		}
	}
	if separator == `,"` {
		b = append(b, '}')
	}
	return b
}

// appendField appends an argument or a result, in the shape that the type of its field stands for.
func appendField(b []byte, field any) []byte {
	switch field := field.(type) {
	case *string:
		return AppendString(b, *field)
	case **string:
		return appendStringOrNull(b, *field)
	case *[]*string:
		return appendList(b, *field, appendStringOrNull)
	case *[]string:
		return appendList(b, *field, AppendString)
	case *[]uint64:
		return appendList(b, *field, appendUint)
	case *[]int64:
		return appendList(b, *field, appendInt)
	case *[]calls.Payment:
		bySender := func(p, q calls.Payment) int { return cmp.Compare(p.From, q.From) }
		return appendList(b, slices.SortedStableFunc(slices.Values(*field), bySender), func(b []byte, p calls.Payment) []byte {
			return fmt.Appendf(b, `{"from":%d,"number":%d,"to":%d,"amount":%d}`, p.From, p.Number, p.To, p.Amount)
		})
	}
	return fmt.Append(b, reflect.ValueOf(field).Elem())
}

func appendStringOrNull(b []byte, s *string) []byte {
	if s == nil {
		return append(b, "null"...)
	}
	return AppendString(b, *s)
}
