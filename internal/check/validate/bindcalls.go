package validate

import "byzlin/internal/traces/tracefile"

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
		b.emit(b.broadcast, "InvokeDeliver", event{A: b.slot(memo.called), Needs: [2]term{b.slot(memo.called)}})
	case "update":
		b.emit(b.snapshot, "InvokeUpdate", event{A: b.text(args.Value)})
	case "snapshot":
		memo.snapshot = &openSnapshot{instances: map[identity]uint64{}}
		b.emit(b.snapshot, "InvokeSnapshot", event{})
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
		b.keepReturned(memo, result)
		if b.onLogs != nil {
			b.emit(b.snapshot, "ReturnStamps", event{A: b.numbers(result.Stamps)})
			return
		}
		b.emit(b.snapshot, "ReturnSnapshot", event{A: b.make(tupleForm, termsOf(result.Array, b.optional)...)})
	}
}
