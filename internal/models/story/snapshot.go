package story

import (
	"fmt"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

func entryText(e value) string {
	if !e.has("ts") {
		return e.String()
	}
	text := fmt.Sprintf("%s (ts %s", e.at("value"), e.at("ts"))
	if slices.ContainsFunc(e.at("needs").items(), func(ts value) bool { return ts.int() > 0 }) {
		text += ", needs " + e.at("needs").String()
	}
	return text + ")"
}

// arrayText shows the values alone: a model gives a process's entries different ones, and an entry is told whole when it is written.
func arrayText(a value) string {
	if a.keys() == nil {
		return a.String()
	}
	text := a.list(func(e value) string { return e.at("value").String() })
	for _, e := range a.items() {
		if slices.ContainsFunc(a.keys(), func(j any) bool { return a.at(j, "ts").int() < e.at("needs", j).int() }) {
			return text + " (not closed)"
		}
	}
	return text
}

func isBottom(a value) bool {
	return !slices.ContainsFunc(a.items(), func(e value) bool { return !e.isEmpty() })
}

func messageText(v value) string {
	if v.has("array") {
		return wording.Start(arrayText(v.at("array")))
	} else if v.has("senders") {
		return wording.Report(v.at("senders"))
	}
	return "a malformed message"
}

// snapshotStep tells a step of a model that takes Snapshot's own Next.
func (t *teller) snapshotStep() {
	for _, p := range t.procs {
		was, is := t.before.at("call", p, "op").text(), t.after.at("call", p, "op").text()
		switch k := t.after.at("saved", p, "instance").int() + 1; {
		case t.differs("saved", p):
			t.save(p, t.after.at("saved", p, "proof"))
		case t.differs("collected", p):
			t.publish(p, t.after.at("collected", p))
		case t.differs("round", p, "ts"):
			slot := slotOf(k, p, t.after.at("round", p, "ts").v)
			t.send(p, slot, t.after.at("signed", slot.v, "value"))
		case was == "idle" && is == "update":
			t.invoke(p, "", "update("+t.after.at("call", p, "value").String()+")")
		case was == "idle" && is == "snapshot":
			t.invoke(p, "", "snapshot()")
		case was != is:
			t.add(p, Step{Op: tracefile.Return, Does: "ends its call"})
		default:
			for _, q := range t.procs {
				hasRead := func(of string) bool {
					return t.before.at(of, p, "collect", "unread").holds(value{q}) && !t.after.at(of, p, "collect", "unread").holds(value{q})
				}
				if start := slotOf(k, q, 0); t.differs("round", p, "starts", q) {
					t.receive(p, start, t.after.at("signed", start.v, "value"))
				} else if hasRead("call") || hasRead("round") {
					t.read(p, cell{reg: register.Collected, owner: q}, arrayText(t.after.at("collected", q)), true, "")
				} else if t.differs("checked", p, q) && !t.after.at("checked", p, q).isEmpty() {
					t.read(p, cell{reg: register.Saved, owner: q}, "its instance is open", true, ", and finds its instance open")
				}
			}
		}
	}
}

func slotOf(instance int, sender, ts any) value {
	return value{tlc.Record{"instance": instance, "sender": sender, "ts": ts}}
}

func (t *teller) publish(p any, a value) {
	c, does := cell{reg: register.Collected, owner: p}, "publishes "+arrayText(a)
	if t.after.at("call", p, "op").text() == "updated" && t.differs("call", p, "op") {
		does = "signs the entry " + entryText(a.at(p)) + ", and " + does
	}
	t.add(p, t.onCell(tracefile.Write, c, arrayText(a), does))
}

func (t *teller) send(p any, slot, v value) {
	does := "reports " + v.at("senders").String()
	if v.has("array") {
		does = "sends " + messageText(v)
	}
	t.add(p, t.onCell(tracefile.Write, cell{register.Send, p, slot}, messageText(v), does+within(slot)))
}

func (t *teller) receive(p any, slot, v value) {
	sender := slot.at("sender")
	s := t.onCell(tracefile.Write, cell{register.Deliver, p, slot}, messageText(v), fmt.Sprintf("delivers %s of process %s", messageText(v), sender)+within(slot))
	if v.has("array") && !t.isCorrupt(sender.v) { // its sending has been told
		s.routine, s.about = "delivers the start messages of %s"+within(slot), t.number(sender.v)
	}
	t.add(p, s)
}

func proofText(proof value) string {
	if !proof.has("senders") {
		return contentText(proof)
	}
	return wording.Proof(proof.at("instance"), proof.at("senders"))
}

// save tells what is Byzantine or amiss in a proof, since no other step shows that.
func (t *teller) save(p any, proof value) {
	var reporters, odd []string
	allBare := !slices.ContainsFunc(proof.at("messages").items(), func(m value) bool { return len(m.at("signers").items()) > 0 })
	for _, m := range proof.at("messages").items() {
		slot, v := m.at("slot"), m.at("value")
		backs := v.at("senders").equals(proof.at("senders"))
		if sender := slot.at("sender").String(); backs && !slices.Contains(reporters, sender) {
			reporters = append(reporters, sender)
		}
		var flaws string
		if !slot.at("instance").equals(proof.at("instance")) {
			flaws += " from instance " + slot.at("instance").String()
		}
		if len(m.at("signers").items()) == 0 && !allBare {
			flaws += " with no certificate"
		}
		isNew := t.isCorrupt(slot.at("sender").v) && !t.before.at("signed", slot.v, "value").equals(v)
		if flaws != "" || isNew && (!backs || slot.at("ts").int() > 1) {
			number := ""
			if v.has("senders") {
				number = " (ts " + slot.at("ts").String() + ")"
			}
			odd = append(odd, fmt.Sprintf("%s%s of process %s%s", messageText(v), number, slot.at("sender"), flaws))
		}
	}
	does := fmt.Sprintf("saves %s, reported by {%s}", proofText(proof), strings.Join(reporters, ", "))
	if result := t.after.at("saved", p, "result"); !result.isEmpty() {
		does += ", with the result " + arrayText(result)
	}
	if len(odd) > 0 {
		does += "; it holds " + enumerate(odd)
	}
	if allBare {
		does += "; none of its messages has a certificate"
	}
	t.add(p, t.onCell(tracefile.Write, cell{reg: register.Saved, owner: p}, proofText(proof), does))
}

// snapshotOutcome gives what each report of a correct process stands for: with enough Byzantine backing, that is a result.
func (t *teller) snapshotOutcome() []string {
	var reports, saved []string
	for _, s := range t.after.at("signed").keys() {
		slot, senders := value{s}, t.after.at("signed", s, "value", "senders")
		if senders.v == nil || t.isCorrupt(slot.at("sender").v) {
			continue
		}
		sup, open := make(tlc.Tuple, len(t.procs)), ""
		for _, j := range senders.items() {
			start := t.after.at("signed", slotOf(slot.at("instance").int(), j.v, 0).v, "value", "array")
			if start.v == nil {
				open = " and whatever a Byzantine process has yet to start with"
			}
			for i, e := range start.items() {
				if old := (value{sup[i]}); 2*e.at("ts").int()+e.at("rank").int() > 2*old.at("ts").int()+old.at("rank").int() {
					sup[i] = e.v
				}
			}
		}
		if fact := senders.String() + within(slot) + " stands for " + arrayText(value{sup}) + open; !slices.Contains(reports, fact) {
			reports = append(reports, fact)
		}
	}
	for _, p := range t.procs {
		if its := t.after.at("saved", p); its.at("instance").int() > 0 && !t.isCorrupt(p) {
			saved = append(saved, fmt.Sprintf("process %s has saved %s%s", value{p}, arrayText(its.at("result")), within(its)))
		}
	}
	if t.Property != "ResultsFormChain" && t.Property != "LaterStartsCoverResults" && t.Property != "RefinesAbstractSnapshot" {
		reports = nil
	}
	return append(sentence("In the end", saved), sentence("Byzantine reports can complete a majority, and", reports)...)
}

// abstractStep tells a step of AbstractSnapshot.
func (t *teller) abstractStep() {
	for _, k := range t.after.at("start").keys() {
		for _, p := range t.procs {
			slot := slotOf(value{k}.int(), p, 0)
			if _, a, differs := t.changed("start", k, p); differs {
				t.add(p, t.onCell(tracefile.Write, cell{register.Send, p, slot}, a.String(), "starts with "+a.String()+within(slot)))
			}
			for _, senders := range t.gained("reports", k, p) {
				t.send(p, slot, value{tlc.Record{"senders": senders.v}})
			}
		}
	}
}

func (t *teller) abstractOutcome() []string {
	var results []string
	for _, k := range t.after.at("reports").keys() {
		count := map[string]int{}
		for _, own := range t.after.at("reports", k).items() {
			for _, senders := range own.items() {
				if count[senders.String()]++; count[senders.String()] != len(t.procs)/2+1 {
					continue
				}
				sup := make(tlc.Tuple, len(t.procs))
				for _, j := range senders.items() {
					for i, version := range t.after.at("start", k, j.v).items() {
						sup[i] = max(value{sup[i]}.int(), version.int())
					}
				}
				results = append(results, fmt.Sprintf("%s in instance %s gives %s", senders, value{k}, value{sup}))
			}
		}
	}
	return sentence("In the end", results)
}
