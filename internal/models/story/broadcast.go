package story

import (
	"fmt"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
)

// broadcastStep tells a step of Broadcast, or of a module that extends it.
func (t *teller) broadcastStep() {
	for _, p := range t.procs {
		if t.broadcastWrite(p) || t.broadcastRead(p) || t.broadcastCall(p) {
			return
		}
	}
	if quoted := t.gained("quoted"); len(quoted) > 0 {
		t.Steps = append(t.Steps, Step{Number: t.current, Does: "a correct process takes a proof that quotes a certificate for " + quoted[0].String()})
	}
}

func contentText(content value) string {
	switch {
	case content.isEmpty():
		return ""
	case content.has("signers"):
		return wording.Certificate(content.at("value"), content.at("signers"))
	case content.has("slot"):
		return wording.Sent(content.at("value"), content.at("slot", "ts"))
	}
	return content.String()
}

func (t *teller) broadcastWrite(p any) bool {
	if old, m, differs := t.changed("send", p); differs {
		slot := m.at("slot")
		if m.isEmpty() {
			slot = old.at("slot")
		}
		t.write(cell{register.Send, p, slot}, contentText(m))
		return true
	}
	if _, k, differs := t.changed("saved", p); differs {
		proof := "a proof for instance " + k.String()
		for _, quoted := range t.gained("quoted") {
			proof += ", which quotes a certificate for " + quoted.String()
		}
		t.write(cell{reg: register.Saved, owner: p}, proof)
		return true
	}
	for _, s := range t.after.at("slots").keys() {
		for _, reg := range []register.Kind{register.Echo, register.Ready, register.Deliver} {
			_, content, differs := t.changed("slots", s, reg.String(), p)
			if differs && reg == register.Echo && content.isEmpty() && !t.after.has("saved") {
				t.add(p, t.onCell(tracefile.Write, cell{reg, p, value{s}}, "", "has its echo for "+slotText(value{s})+" emptied by a step outside the algorithm"))
			} else if differs {
				t.write(cell{reg, p, value{s}}, contentText(content))
			}
			if differs {
				return true
			}
		}
	}
	return false
}

func (t *teller) broadcastRead(p any) bool {
	forgets := false
	for _, s := range t.after.at("slots").keys() {
		slot := t.after.at("slots", s)
		forgets = forgets || len(slot.at("looked", p).items()) < len(t.before.at("slots", s, "looked", p).items())
		for _, q := range t.procs {
			moved := func(set string) bool {
				return slot.at(set, p).holds(value{q}) != t.before.at("slots", s, set, p).holds(value{q})
			}
			if !slot.at("looked", p).holds(value{q}) || !moved("looked") && !moved("conflicts") {
				continue
			}
			content, conflict := contentText(slot.at("echo", q)), slot.at("conflicts", p).holds(value{q})
			rival := content != "" && !t.isCorrupt(q) && !slot.at("echo", q).equals(slot.at("echo", p))
			switch {
			case conflict && rival:
				content += ", a conflict"
			case conflict:
				content = "a conflict that is not there"
			case rival:
				content = "no conflict, though it holds " + content
			case t.isCorrupt(q):
				content = "no conflict"
			}
			t.read(p, cell{register.Echo, q, value{s}}, content, !conflict && !rival, ", and finds no conflict")
			return true
		}
	}
	if forgets {
		t.restart(p)
		return true
	}
	for _, read := range t.before.at("unconfirmed", p).items() {
		if !t.after.at("unconfirmed", p).holds(read) {
			t.read(p, cell{reg: register.Saved, owner: read.at(2).v}, "the instance is open", true, ", and finds the instance open")
			return true
		}
	}
	for _, q := range t.gained("call", p, "missed") {
		t.read(p, cell{register.Deliver, q.v, t.after.at("call", p, "slot")}, "", true, ", and finds nothing")
		return true
	}
	return false
}

func (t *teller) broadcastCall(p any) bool {
	was, is, differs := t.changed("call", p)
	switch op := was.at("op").text(); {
	case !differs:
		return false
	case is.has("message"):
		t.invokeBroadcast(p, is.at("message"))
	case is.has("slot"):
		t.invokeDeliver(p, is.at("slot"))
	case op == "deliver":
		t.endCall(p, op, t.deliverable(p, was), value.String)
	case t.Weakened("ReturnsOwnDelivery") || t.before.at("slots", was.at("message", "slot").v, "deliver", p, "value").equals(was.at("message", "value")):
		t.endCall(p, op, []value{none}, func(value) string { return "" })
	default:
		t.giveUp(p)
	}
	return true
}

func (t *teller) invokeBroadcast(p any, m value) {
	t.invoke(p, "", fmt.Sprintf("broadcast(%s, %s)", m.at("slot", "ts"), m.at("value")))
}

func (t *teller) invokeDeliver(p any, slot value) {
	t.invoke(p, "", fmt.Sprintf("deliver(%s, %s)", slot.at("sender"), slot.at("ts")))
}

// deliverable gives what the guards let a call of deliver return.
func (t *teller) deliverable(p any, call value) (results []value) {
	slot := t.before.at("slots", call.at("slot").v)
	results = []value{slot.at("deliver", p, "value")}
	if t.Weakened("ReturnsOwnDelivery") {
		for _, vote := range slot.at("votes").items() {
			results = append(results, vote.at(2))
		}
	}
	results = slices.DeleteFunc(append(results, call.at("held")), value.isEmpty)
	lookedEverywhere := !slices.ContainsFunc(t.procs, func(q any) bool { return q != p && !call.at("missed").holds(value{q}) })
	if (call.at("held").isEmpty() || t.Weakened("ReturnsOwnDelivery")) && (lookedEverywhere || t.Weakened("HasLookedEverywhere")) {
		results = append(results, none)
	}
	return results
}

func (t *teller) broadcastOutcome() (sentences []string) {
	for _, s := range t.after.at("slots").keys() {
		var facts []string
		slot := t.after.at("slots", s)
		if signed := slot.at("signed"); !signed.isEmpty() {
			facts = append(facts, "the sender signed "+signed.String())
		}
		for _, vote := range slot.at("votes").items() {
			facts = append(facts, fmt.Sprintf("process %s signed %s as ready", vote.at(1), vote.at(2)))
		}
		for _, p := range t.procs {
			if c := slot.at("deliver", p); !c.isEmpty() {
				facts = append(facts, fmt.Sprintf("process %s has delivered %s", value{p}, c.at("value")))
			}
		}
		sentences = append(sentences, sentence("For "+slotText(value{s})+",", facts)...)
	}
	return sentences
}
