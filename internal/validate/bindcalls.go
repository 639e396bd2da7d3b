package validate

import (
	"strconv"
	"strings"

	"byzlin/internal/tracefile"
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
		memo.called = b.slot(0, b.line.Proc, args.TS)
		b.emit(b.broadcast, "InvokeBroadcast", event{a: b.message(memo.called, b.text(args.Value))})
	case "deliver":
		memo.called = b.slot(0, args.Sender, args.TS)
		b.emit(b.broadcast, "InvokeDeliver", event{a: memo.called})
	case "update":
		b.emit(b.snapshot, "InvokeUpdate", event{a: b.text(args.Value)})
	case "snapshot":
		b.emit(b.snapshot, "InvokeSnapshot", event{})
		if b.onLogs != nil {
			b.emit(b.onLogs, "Look", event{})
		}
	case "transfer":
		b.emit(b.onLogs, "InvokeTransfer", event{q: uint8(args.To), a: b.amount(args.Amount, b.money)})
	case "read":
		b.emit(b.onLogs, "InvokeRead", event{q: uint8(args.Account)})
	case "propose":
		b.emit(b.onLogs, "InvokePropose", event{a: b.texts(args.Values)})
	}
}

func (b *binder) finish(memo *processMemo, result tracefile.Result) {
	switch b.line.Call {
	case "broadcast":
		b.emit(b.broadcast, "ReturnBroadcast", event{needs: [2]term{memo.called}})
	case "deliver":
		b.emit(b.broadcast, "ReturnDeliver", event{a: b.optional(result.Value), needs: [2]term{memo.called}})
	case "update":
		b.emit(b.snapshot, "ReturnUpdate", event{})
	case "snapshot":
		if b.onLogs != nil {
			b.emit(b.snapshot, "ReturnStamps", event{a: b.stamps(result.Stamps)})
			b.emit(b.onLogs, "See", event{a: b.stamps(result.Stamps)})
			return
		}
		values := join(result.Array, func(value *string) string { return b.ref(b.optional(value)) })
		b.emit(b.snapshot, "ReturnSnapshot", event{a: b.inline("<<" + values + ">>")})
	case "transfer":
		b.emit(b.onLogs, "ReturnTransfer", event{a: b.inline(strings.ToUpper(strconv.FormatBool(result.OK)))})
	case "read":
		b.emit(b.onLogs, "ReturnRead", event{a: b.amount(result.Balance, b.money)})
	case "propose":
		b.emit(b.onLogs, "ReturnPropose", event{a: b.texts(result.Values)})
	}
}

func (b *binder) optional(value *string) term {
	if value == nil {
		return none
	}
	return b.text(*value)
}
