package validate

import (
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
)

func (b *binder) call(memo *processMemo) {
	if b.line.Op == tracefile.Invoke {
		b.invoke(memo, b.line.Args)
	} else {
		b.finish(memo, b.line.Result)
	}
}

func (b *binder) invoke(memo *processMemo, args calls.Args) {
	switch b.line.Call {
	case calls.Broadcast:
		memo.called = slot{Sender: b.line.Proc, TS: args.TS}
		b.emit(b.broadcast, "InvokeBroadcast", event{A: b.make(messageForm, b.slot(memo.called), b.text(args.Value))})
	case calls.Deliver:
		memo.called = slot{Sender: args.Sender, TS: args.TS}
		b.emit(b.broadcast, "InvokeDeliver", event{A: b.slot(memo.called), Needs: [2]term{b.slot(memo.called)}})
	case calls.Update:
		b.emit(b.snapshot, "InvokeUpdate", event{A: b.text(args.Value)})
	case calls.Snapshot:
		memo.snapshot = &openSnapshot{instances: map[identity]uint64{}}
		b.emit(b.snapshot, "InvokeSnapshot", event{})
	}
}

func (b *binder) finish(memo *processMemo, result calls.Result) {
	switch b.line.Call {
	case calls.Broadcast:
		b.emit(b.broadcast, "ReturnBroadcast", event{Needs: [2]term{b.slot(memo.called)}})
	case calls.Deliver:
		b.emit(b.broadcast, "ReturnDeliver", event{A: b.optional(result.Value), Needs: [2]term{b.slot(memo.called)}})
	case calls.Update:
		b.emit(b.snapshot, "ReturnUpdate", event{})
	case calls.Snapshot:
		b.keepReturned(memo, result)
		if b.onLogs != nil {
			b.emit(b.snapshot, "ReturnStamps", event{A: b.numbers(result.Stamps)})
			return
		}
		b.emit(b.snapshot, "ReturnSnapshot", event{A: b.make(tupleForm, termsOf(result.Array, b.optional)...)})
	}
}
