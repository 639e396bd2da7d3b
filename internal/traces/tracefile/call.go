package tracefile

import (
	"byzlin/internal/calls"
)

// readCall checks an invoke or a return line against the table of calls.
func (p *parser) readCall(l *Line) {
	object := p.header.Object
	if l.Object == Snapshot && p.hasLogs() {
		object = Snapshot
	} else if l.Object != "" {
		p.fail("a %s trace has no calls to the object %s", object, Quote(l.Object))
	}
	l.Call = oneOf(&p.document, p.field(root, "call"), "call", calls.Of(object)...)
	signature := l.Call.Signature()
	if p.header.Version < signature.Since {
		p.fail("the call %s needs version %d in the header", l.Call, signature.Since)
	}
	if l.Op == Invoke {
		p.readArgs(l, signature.Args, p.field(root, "args"))
	} else if result, v := l.Result.Of(l.Call, l.Object != ""), p.field(root, "result"); result != nil {
		p.readInto(result, v, "result")
	} else if !p.unset(v) {
		p.mistyped(v, "the result of "+string(l.Call), "null or left out")
	}
}

func (p *parser) readArgs(l *Line, args []calls.Arg, v node) {
	if len(args) == 0 && p.unset(v) {
		return
	}
	p.object(v, "args")
	for _, arg := range args {
		given, name := p.field(v, arg.Name), "args."+arg.Name
		if arg.Since > 0 && p.unset(given) {
			continue
		} else if p.header.Version < arg.Since { // to ignore it would turn off the guards on it
			p.fail("%s needs version %d in the header", name, arg.Since)
		}
		if p.readInto(arg.In(&l.Args), given, name); arg.IsLeftOut(&l.Args) {
			p.mistyped(given, name, "a whole number from 1")
		}
	}
	if l.Object != "" && l.Args.Value != "" {
		p.mistyped(p.field(v, "value"), "args.value of an inner update", `""`)
	}
}

// readInto reads an argument or a result, in the shape that the type of its field stands for.
func (p *parser) readInto(field any, v node, name string) {
	switch field := field.(type) {
	case *int:
		*field = p.process(v, name)
	case *uint64:
		*field = p.uint64(v, name)
	case *int64:
		*field = p.int64(v, name)
	case *bool:
		*field = p.bool(v, name)
	case *string:
		*field = p.string(v, name)
	case **string:
		*field = p.stringOrNull(v, name)
	case *[]uint64:
		*field = list(&p.document, v, name, p.header.N, p.uint64)
	case *[]int64:
		*field = list(&p.document, v, name, p.header.N, p.int64)
	case *[]*string:
		*field = list(&p.document, v, name, p.header.N, p.stringOrNull)
	case *[]string:
		*field = p.strings(v, name)
	case *[]calls.Payment:
		*field = p.payments(v)
	}
}

func (p *parser) paymentNumber(v node, name string) uint64 {
	number := p.uint64(v, name)
	if number == 0 {
		p.mistyped(v, name, "a whole number from 1")
	}
	return number
}

func (p *parser) payments(v node) []calls.Payment {
	var last calls.Payment
	return list(&p.document, v, "result", anyLength, func(v node, name string) calls.Payment {
		p.object(v, name)
		next := calls.Payment{
			From: p.process(p.field(v, "from"), "from"), Number: p.paymentNumber(p.field(v, "number"), "number"),
			To: p.process(p.field(v, "to"), "to"), Amount: p.int64(p.field(v, "amount"), "amount"),
		}
		if next.From < last.From || next.From == last.From && next.Number <= last.Number {
			p.fail("the payments must be sorted by from and then by number, with none twice")
		}
		last = next
		return next
	})
}
