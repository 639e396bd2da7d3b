package story

import (
	"fmt"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

// Action tells one action of Broadcast or Snapshot from its arguments alone, as a story would.
func Action(name string, args tlc.Tuple) string {
	t := &teller{Story: &Story{}, after: value{tlc.Record{"step": tlc.Record{"action": name, "args": args}}}}
	if t.recordedStep(); len(t.Steps) == 0 {
		return wording.By(value{args}.at(1), "takes the step "+name+value{args}.String())
	}
	return wording.By(value{args}.at(1), t.Steps[0].Does)
}

// The registers that the broadcast's actions on a slot read or write.
var slotCells = map[string]register.Kind{
	"ReadEcho": register.Echo, "ReadReady": register.Ready, "ReadDeliver": register.Deliver,
	"Echo": register.Echo, "SignReady": register.Ready, "WriteDeliver": register.Deliver,
}

// recordedStep tells a step of a model that keeps the action and its arguments in the variable `step`.
func (t *teller) recordedStep() {
	args := t.after.at("step", "args")
	p, x, y := args.at(1).v, args.at(2), args.at(3)
	switch action := t.after.at("step", "action").text(); action {
	case "InvokeBroadcast":
		t.invokeBroadcast(p, x)
	case "InvokeDeliver":
		t.invokeDeliver(p, x)
	case "ReturnBroadcast":
		t.finish(p, "", "broadcast", "")
	case "ReturnDeliver":
		t.finish(p, "", "deliver", x.String())
	case "SendArgument":
		t.write(cell{register.Send, p, x.at("slot")}, contentText(x))
	case "ReadSend":
		t.read(p, cell{reg: register.Send, owner: x.v}, contentText(y), false, "")
	case "ReadEcho", "ReadReady", "ReadDeliver":
		t.read(p, cell{slotCells[action], x.v, y}, contentText(args.at(4)), false, "")
	case "Echo", "SignReady", "WriteDeliver":
		t.write(cell{slotCells[action], p, x}, contentText(y))
	case "InvokeUpdate":
		t.invoke(p, "", "update("+x.String()+")")
	case "InvokeSnapshot":
		t.invoke(p, "", "snapshot()")
	case "ReturnUpdate":
		t.finish(p, "", "update", "")
		t.judgeReturn(p, "update", func(value) string { return "" })
	case "ReturnSnapshot", "ReturnStamps":
		t.finish(p, "", "snapshot", x.String())
		t.judgeReturn(p, "snapshot", value.String)
	case "ReadCollected":
		content := ""
		if !isBottom(y) {
			content = arrayText(y)
		}
		t.read(p, cell{reg: register.Collected, owner: x.v}, content, content == "" || !t.isCorrupt(x.v), "")
	case "ReadEntry":
		does := fmt.Sprintf("reads entry %s of %s: %s", y, cell{reg: register.Collected, owner: x.v}.name(p), args.at(4, "value"))
		t.add(p, t.onCell(tracefile.Read, cell{reg: register.Collected, owner: x.v}, "", does))
	case "ReadSaved":
		open := y.at("instance").int() <= t.after.at("saved", p, "instance").int()
		t.read(p, cell{reg: register.Saved, owner: x.v}, proofText(y), open, ", and finds its instance open")
	case "Publish", "WriteEntry":
		t.publish(p, x)
	case "SendStart", "SendReport":
		t.send(p, x, y)
	case "Receive":
		t.receive(p, x.at("slot"), x.at("value"))
	case "Save":
		t.save(p, x)
	case "FixGoal": // it touches no register, so it has no place in a lane
		t.Steps = append(t.Steps, Step{Number: t.current, Does: "process " + args.at(1).String() + " fixes its goal: " + arrayText(t.after.at("goal", p))})
	case "Cancel":
		t.giveUp(p)
	case "Restart":
		t.restart(p)
	case "Corrupt":
		t.corrupt(p)
	}
}
