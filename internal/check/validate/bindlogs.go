package validate

import (
	"strconv"
	"strings"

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

func (b *binder) invokeOnLogs(args tracefile.Args) {
	switch b.line.Call {
	case "update":
		b.emit(b.onLogs, "InvokeUpdate", event{})
	case "snapshot":
		b.emit(b.onLogs, "Look", event{})
	case "transfer":
		b.emit(b.onLogs, "InvokeTransfer", event{A: b.payment(int64(args.To), args.Amount, b.money), B: b.number(args.Number)})
	case "read":
		b.emit(b.onLogs, "InvokeRead", event{Q: uint8(args.Account)})
	case "balances":
		b.emit(b.onLogs, "InvokeBalances", event{})
	case "history":
		b.emit(b.onLogs, "InvokeHistory", event{Q: uint8(args.Account), A: b.numbers(args.After)})
	case "learn":
		b.emit(b.onLogs, "InvokeLearn", event{})
	case "propose":
		b.emit(b.onLogs, "InvokePropose", event{A: b.texts(args.Values)})
	}
}

func (b *binder) returnOnLogs(result tracefile.Result) {
	switch b.line.Call {
	case "update":
		b.emit(b.onLogs, "ReturnUpdate", event{})
	case "snapshot":
		b.emit(b.onLogs, "See", event{A: b.numbers(result.Stamps)})
	case "transfer":
		b.emit(b.onLogs, "ReturnTransfer", event{A: b.literal(strings.ToUpper(strconv.FormatBool(result.OK)))})
	case "read":
		b.emit(b.onLogs, "ReturnRead", event{A: b.amount(result.Balance, b.money)})
	case "balances":
		amounts := termsOf(result.Balances, func(amount int64) term { return b.amount(amount, b.money) })
		b.emit(b.onLogs, "ReturnBalances", event{A: b.make(tupleForm, amounts...)})
	case "history":
		b.emit(b.onLogs, "ReturnHistory", event{A: b.statement(result.Payments, b.trace.header.N, b.money)})
	case "learn":
		b.emit(b.onLogs, "ReturnLearn", event{A: b.texts(result.Values)})
	case "propose":
		b.emit(b.onLogs, "ReturnPropose", event{A: b.texts(result.Values)})
	}
}

func (b *binder) writeOnLogs(v *tracefile.Value) {
	switch line := b.line; {
	case line.Reg == "collected":
		b.emit(b.onLogs, "Publish", event{A: b.lengths(v.Array)})
	case line.Reg == "deliver":
		b.emit(b.onLogs, "Deliver", event{Q: uint8(line.Key.Sender), A: b.number(line.Key.TS), B: b.item(v.Payload, b.money)})
	case line.Reg == "send" && !advance(&b.procs[line.Proc].sent, slot{TS: v.TS, Sender: line.Proc}) && v.TS > 0:
	case line.Reg == "send" && b.trace.header.Object == tracefile.Transfer:
		b.emit(b.onLogs, "Pay", event{A: b.number(v.TS), B: b.item(v.Payload, b.money)})
	case line.Reg == "send":
		b.emit(b.onLogs, "AppendProposal", event{A: b.number(v.TS), B: b.item(v.Payload, b.money)})
	}
}
