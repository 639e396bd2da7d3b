package tracefile

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"byzlin/internal/calls"
	"byzlin/internal/traces/wording"
)

// What is shown of a long text or list.
const (
	shownRunes = 48
	shownItems = maxProcesses
)

// Quote makes a user's text safe to print: quoted, escaped, and shortened in the middle if long.
func Quote(text string) string {
	runes := []rune(text)
	if len(runes) <= shownRunes {
		return strconv.Quote(text)
	}
	start, finish := string(runes[:shownRunes*2/3]), string(runes[len(runes)-shownRunes/6:])
	return fmt.Sprintf("%q…%q (%d bytes)", start, finish, len(text))
}

func join[T any](open string, items []T, show func(T) string, shut string) string {
	var shown []string
	for _, item := range items[:min(len(items), shownItems)] {
		shown = append(shown, show(item))
	}
	if more := len(items) - shownItems; more > 0 {
		shown = append(shown, fmt.Sprintf("and %d more", more))
	}
	return open + strings.Join(shown, ", ") + shut
}

func processSet(procs []int) string { return join("{", procs, strconv.Itoa, "}") }
func textSet(texts []string) string { return join("{", texts, Quote, "}") }

func numbers[T uint64 | int64](all []T) string {
	return join("[", all, func(n T) string { return fmt.Sprint(n) }, "]")
}

func textOrNull(text *string) string {
	if text == nil {
		return "null"
	}
	return Quote(*text)
}

// Describe gives the step in plain words.
func (l *Line) Describe() string { return wording.By(l.Proc, l.deed()) }

func (l *Line) deed() string {
	switch l.Op {
	case Read:
		return wording.Reads(l.Cell().Name(l.Proc), l.Value.String())
	case Write:
		if l.Value == nil {
			return wording.Writes(l.Cell().Name(l.Proc), "")
		}
		return wording.Writes(l.Cell().Name(l.Proc), l.Value.String())
	case Invoke:
		return wording.Calls(l.CallText(), l.Object)
	case Return:
		return wording.Returns(string(l.Call), l.Object, l.ResultText())
	case Cancel:
		return wording.Cancels
	case Restart:
		return wording.Restarts
	}
	return wording.BecomesByzantine
}

// Cell is the cell that the line reads or writes.
func (l *Line) Cell() wording.Cell {
	return wording.Cell{Kind: l.Reg, Owner: l.Owner, Object: l.Object, Sender: l.Key.Sender, TS: l.Key.TS}
}

// CallText gives the call of an invoke line.
func (l *Line) CallText() string { return CallText(l.Call.With(l.Args)) }

// CallText gives a call with its arguments, such as deliver(2, 1).
func CallText(c calls.Call) string {
	var args []string
	for _, arg := range c.Name.Signature().Args {
		if text := fieldText(arg.In(&c.Args)); !arg.Labelled {
			args = append(args, text)
		} else if !arg.IsLeftOut(&c.Args) {
			args = append(args, arg.Name+" "+text)
		}
	}
	return string(c.Name) + "(" + strings.Join(args, ", ") + ")"
}

// ResultText gives the result of a return line, or "" if its call has none.
func (l *Line) ResultText() string { return fieldText(l.Result.Of(l.Call, l.Object != "")) }

func fieldText(field any) string {
	switch field := field.(type) {
	case nil:
		return ""
	case *string:
		return Quote(*field)
	case **string:
		return textOrNull(*field)
	case *[]*string:
		return join("[", *field, textOrNull, "]")
	case *[]string:
		return textSet(*field)
	case *[]uint64:
		return numbers(*field)
	case *[]int64:
		return numbers(*field)
	case *[]calls.Payment:
		return join("[", *field, PaymentText, "]")
	}
	return fmt.Sprint(reflect.ValueOf(field).Elem())
}

// PaymentText gives a payment in plain words.
func PaymentText(p calls.Payment) string {
	return fmt.Sprintf("%d from %d to %d (number %d)", p.Amount, p.From, p.To, p.Number)
}

// String gives the content in plain words. A nil Value is "empty".
func (v *Value) String() string {
	switch {
	case v == nil:
		return wording.Empty
	case v.Garbage:
		return "garbage (" + Quote(v.Why) + ")"
	case v.Array != nil:
		return v.Array.String()
	case v.Messages != nil:
		return fmt.Sprintf("%s, messages: %d", wording.Proof(v.Instance, processSet(v.Senders)), len(v.Messages))
	case v.Signers != nil:
		return wording.Certificate(v.Payload, processSet(v.Signers))
	case v.TS != 0:
		return wording.Sent(v.Payload, v.TS)
	}
	return v.Payload.String()
}

// String gives the payload in plain words.
func (p Payload) String() string {
	switch p.Kind {
	case StartPayload:
		return wording.Start(p.Array)
	case ReportPayload:
		return wording.Report(processSet(p.Senders))
	case PaymentPayload:
		return wording.Payment(p.Amount, p.To)
	case ProposalPayload:
		return wording.Proposal(textSet(p.Values))
	case MalformedPayload:
		return "the malformed message " + Quote(p.Text)
	}
	return Quote(p.Text)
}

// String gives each entry's value and timestamps.
func (a Array) String() string {
	return join("[", a, func(e *Entry) string {
		if e == nil {
			return "null"
		}
		return fmt.Sprintf("%s (ts %d, needs %s)", Quote(e.Value), e.TS, numbers(e.Needs))
	}, "]")
}
