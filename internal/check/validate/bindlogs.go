package validate

import (
	"strconv"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

// bindLogs gives Transfer or Lattice its view of a correct process's call or write.
func (b *binder) bindLogs() {
	switch line := b.line; {
	case line.Op == tracefile.Invoke:
		b.invokeOnLogs(line.Args)
	case line.Op == tracefile.Return:
		b.returnOnLogs(line.Result)
	case line.Op == tracefile.Write && line.Owner == line.Proc && line.Instance == 0 && line.Value != nil && !line.Value.Garbage:
		b.writeOnLogs(line.Value)
	}
}

func (b *binder) invokeOnLogs(args calls.Args) {
	switch b.line.Call {
	case calls.Update:
		b.emit(b.onLogs, "InvokeUpdate", event{})
	case calls.Snapshot:
		b.emit(b.onLogs, "Look", event{})
	case calls.Transfer:
		b.emit(b.onLogs, "InvokeTransfer", event{A: b.payment(int64(args.To), args.Amount, b.money), B: b.number(args.Number)})
	case calls.Read:
		b.emit(b.onLogs, "InvokeRead", event{Q: uint8(args.Account)})
	case calls.Balances:
		b.emit(b.onLogs, "InvokeBalances", event{})
	case calls.History:
		b.emit(b.onLogs, "InvokeHistory", event{Q: uint8(args.Account), A: b.numbers(args.After)})
	case calls.Learn:
		b.emit(b.onLogs, "InvokeLearn", event{})
	case calls.Propose:
		b.emit(b.onLogs, "InvokePropose", event{A: b.texts(args.Values)})
	}
}

func (b *binder) returnOnLogs(result calls.Result) {
	switch b.line.Call {
	case calls.Update:
		b.emit(b.onLogs, "ReturnUpdate", event{})
	case calls.Snapshot:
		b.emit(b.onLogs, "See", event{A: b.numbers(result.Stamps)})
	case calls.Transfer:
		b.emit(b.onLogs, "ReturnTransfer", event{A: b.literal(strings.ToUpper(strconv.FormatBool(result.OK)))})
	case calls.Read:
		b.emit(b.onLogs, "ReturnRead", event{A: b.amount(result.Balance, b.money)})
	case calls.Balances:
		amounts := termsOf(result.Balances, func(amount int64) term { return b.amount(amount, b.money) })
		b.emit(b.onLogs, "ReturnBalances", event{A: b.make(tupleForm, amounts...)})
	case calls.History:
		b.emit(b.onLogs, "ReturnHistory", event{A: b.statement(result.Payments, b.trace.header.N, b.money)})
	case calls.Learn:
		b.emit(b.onLogs, "ReturnLearn", event{A: b.texts(result.Values)})
	case calls.Propose:
		b.emit(b.onLogs, "ReturnPropose", event{A: b.texts(result.Values)})
	}
}

func (b *binder) writeOnLogs(v *tracefile.Value) {
	switch line := b.line; {
	case line.Reg == register.Collected:
		b.emit(b.onLogs, "Publish", event{A: b.lengths(v.Array)})
	case line.Reg == register.Deliver:
		b.emit(b.onLogs, "Deliver", event{Q: uint8(line.Key.Sender), A: b.number(line.Key.TS), B: b.item(v.Payload, b.money)})
	case line.Reg == register.Send && !advance(&b.procs[line.Proc].sent, slot{TS: v.TS, Sender: line.Proc}) && v.TS > 0:
	case line.Reg == register.Send && b.trace.header.Object == tracefile.Transfer:
		b.emit(b.onLogs, "Pay", event{A: b.number(v.TS), B: b.item(v.Payload, b.money)})
	case line.Reg == register.Send:
		b.emit(b.onLogs, "AppendProposal", event{A: b.number(v.TS), B: b.item(v.Payload, b.money)})
	}
}
