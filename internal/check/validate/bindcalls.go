package validate

import (
	"strconv"
	"strings"

	"byzlin/internal/traces/tracefile"
)

func (b *binder) call(memo *processMemo) {
	if b.line.Op == tracefile.Invoke {
		b.invoke(memo, b.line.Args)
	} else {
		b.finish(memo, b.line.Result)
	}
}

func (b *binder) invoke(memo *processMemo, args tracefile.Args) {
	switch b.line.Call {
	case "broadcast":
		memo.called = slot{Sender: b.line.Proc, TS: args.TS}
		b.emit(b.broadcast, "InvokeBroadcast", event{A: b.make(messageForm, b.slot(memo.called), b.text(args.Value))})
	case "deliver":
		memo.called = slot{Sender: args.Sender, TS: args.TS}
		b.emit(b.broadcast, "InvokeDeliver", event{A: b.slot(memo.called)})
	case "update":
		b.emit(b.snapshot, "InvokeUpdate", event{A: b.text(args.Value)})
	case "snapshot":
		b.emit(b.snapshot, "InvokeSnapshot", event{})
		if b.onLogs != nil {
			b.emit(b.onLogs, "Look", event{})
		}
	case "transfer":
		b.emit(b.onLogs, "InvokeTransfer", event{Q: uint8(args.To), A: b.amount(args.Amount, b.money)})
	case "read":
		b.emit(b.onLogs, "InvokeRead", event{Q: uint8(args.Account)})
	case "propose":
		b.emit(b.onLogs, "InvokePropose", event{A: b.texts(args.Values)})
	}
}

func (b *binder) finish(memo *processMemo, result tracefile.Result) {
	switch b.line.Call {
	case "broadcast":
		b.emit(b.broadcast, "ReturnBroadcast", event{Needs: [2]term{b.slot(memo.called)}})
	case "deliver":
		b.emit(b.broadcast, "ReturnDeliver", event{A: b.optional(result.Value), Needs: [2]term{b.slot(memo.called)}})
	case "update":
		b.emit(b.snapshot, "ReturnUpdate", event{})
	case "snapshot":
		if b.onLogs != nil {
			b.emit(b.snapshot, "ReturnStamps", event{A: b.numbers(result.Stamps)})
			b.emit(b.onLogs, "See", event{A: b.numbers(result.Stamps)})
			return
		}
		b.emit(b.snapshot, "ReturnSnapshot", event{A: b.make(tupleForm, termsOf(result.Array, b.optional)...)})
	case "transfer":
		b.emit(b.onLogs, "ReturnTransfer", event{A: b.literal(strings.ToUpper(strconv.FormatBool(result.OK)))})
	case "read":
		b.emit(b.onLogs, "ReturnRead", event{A: b.amount(result.Balance, b.money)})
	case "propose":
		b.emit(b.onLogs, "ReturnPropose", event{A: b.texts(result.Values)})
	}
}
