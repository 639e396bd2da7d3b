package tracefile

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/calls"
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
func (l *Line) Describe() string {
	var does string
	switch l.Op {
	case Read:
		does = fmt.Sprintf("reads %s: %s", l.cell(), l.Value)
	case Write:
		if does = "erases " + l.cell(); l.Value != nil {
			does = fmt.Sprintf("writes %s: %s", l.cell(), l.Value)
		}
	case Invoke:
		does = "calls " + l.CallText() + l.within()
	case Return:
		does = "returns from " + string(l.Call) + l.within()
		if result := l.ResultText(); result != "" {
			does += ": " + result
		}
	case Cancel:
		does = "gives up its call"
	case Restart:
		does = "restarts"
	case Corrupt:
		does = "becomes Byzantine"
	}
	return fmt.Sprintf("process %d %s", l.Proc, does)
}

func (l *Line) cell() string {
	name := l.Reg.String()
	if l.Reg != register.Echo {
		name += " cell"
	}
	if l.Owner == l.Proc {
		name = "its " + name
	} else {
		name = fmt.Sprintf("the %s of process %d", name, l.Owner)
	}
	if l.hasKey() {
		name += " for " + l.Key.text()
	}
	return name + l.within()
}

func (l *Line) within() string {
	switch {
	case l.Instance > 0:
		return fmt.Sprintf(" in instance %d", l.Instance)
	case l.Object != "":
		return " in the " + l.Object
	}
	return ""
}

func (k Key) text() string { return fmt.Sprintf("(sender %d, ts %d)", k.Sender, k.TS) }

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
		return "empty"
	case v.Garbage:
		return "garbage (" + Quote(v.Why) + ")"
	case v.Array != nil:
		return v.Array.String()
	case v.Messages != nil:
		return fmt.Sprintf("a proof for instance %d, senders %s, messages: %d", v.Instance, processSet(v.Senders), len(v.Messages))
	case v.Signers != nil:
		return fmt.Sprintf("%s signed ready by %s", v.Payload, processSet(v.Signers))
	case v.TS != 0:
		return fmt.Sprintf("%s with ts %d", v.Payload, v.TS)
	}
	return v.Payload.String()
}

// String gives the payload in plain words.
func (p Payload) String() string {
	switch p.Kind {
	case StartPayload:
		return "the start message " + p.Array.String()
	case ReportPayload:
		return "the report " + processSet(p.Senders)
	case PaymentPayload:
		return fmt.Sprintf("a payment of %d to %d", p.Amount, p.To)
	case ProposalPayload:
		return "the proposal " + textSet(p.Values)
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
