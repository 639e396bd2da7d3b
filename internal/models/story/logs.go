package story

import (
	"fmt"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

func itemText(item value) string {
	if item.has("to") {
		return wording.Payment(item.at("amount"), item.at("to"))
	} else if _, ok := item.v.(tlc.Set); ok {
		return wording.Proposal(item)
	}
	return "a malformed item"
}

// logStep tells a step of Transfer or Lattice.
func (t *teller) logStep() {
	for _, p := range t.procs {
		inner, call := t.before.at("inner", p, "op").text(), t.before.at("call", p, "op").text()
		switch {
		case t.differs("sent", p) || t.differs("log", p) && !t.differs("have"):
			k := t.after.at("sent", p)
			t.onLog(p, cell{register.Send, p, slotOf(0, p, k.v)}, "sends", "its log")
		case t.differs("have", p):
			for _, j := range t.procs {
				if _, k, differs := t.changed("have", p, j); differs {
					t.onLog(p, cell{register.Deliver, p, slotOf(0, j, k.v)}, "delivers", "the log of process "+value{j}.String())
				}
			}
		case t.differs("published", p):
			length := t.after.at("published", p).String()
			t.add(p, t.onCell(tracefile.Write, cell{reg: register.Collected, owner: p}, "length "+length, "publishes the length of its log: "+length))
		case t.differs("call", p, "op") && call == "idle":
			t.invoke(p, "", callText(t.after.at("call", p)))
		case t.differs("call", p, "op") && inner != "idle":
			t.giveUp(p)
		case t.differs("call", p, "op"):
			t.logReturn(p, t.before.at("call", p))
		case t.differs("inner", p, "op") && inner == "idle":
			t.invoke(p, tracefile.Snapshot, t.after.at("inner", p, "op").text()+"()")
		case t.differs("inner", p, "op"):
			t.finish(p, tracefile.Snapshot, inner, t.view(p, inner))
		}
	}
}

func (t *teller) onLog(p any, c cell, verb, log string) {
	sender, k := c.slot.at("sender").v, c.slot.at("ts")
	item := itemText(t.after.at("log", sender, min(k.int(), len(t.after.at("log", sender).items()))))
	s := t.onCell(tracefile.Write, c, item, fmt.Sprintf("%s item %s of %s: %s", verb, k, log, item))
	s.Object = "log"
	t.add(p, s)
}

// view is what a process has made of the snapshot that it has just taken.
func (t *teller) view(p any, op string) string {
	if op != "snapshot" {
		return ""
	} else if learned := t.after.at("learned", p); learned.v != nil {
		return fmt.Sprintf("the lengths %s, which give %s", learned.at("lengths"), learned.at("values"))
	}
	ledger := t.after.at("ledger", p)
	return fmt.Sprintf("the balances %s, from %s items of the logs", ledger.at("balance"), ledger.at("applied"))
}

func callText(call value) string {
	var args []string
	if payment := call.at("payment"); payment.v != nil {
		args = append(args, "to "+payment.at("to").String(), "amount "+payment.at("amount").String())
	}
	if call.at("number").int() > 0 {
		args = append(args, "number "+call.at("number").String())
	}
	for _, field := range []string{"account", "values"} {
		if call.has(field) {
			args = append(args, call.at(field).String())
		}
	}
	if call.has("after") {
		args = append(args, "after "+call.at("after").String())
	}
	return call.at("op").text() + "(" + strings.Join(args, ", ") + ")"
}

func (t *teller) logReturn(p any, call value) {
	var likely []value
	op := call.at("op").text()
	add := func(field string, result any) { likely = append(likely, value{tlc.Record{field: result}}) }
	for _, seen := range call.at("seen").items() {
		switch calls.Name(op) {
		case calls.Read:
			add("balance", seen.at("balance", call.at("account").v).v)
		case calls.Balances:
			add("balances", seen.at("balance").v)
		case calls.History:
			add("payments", t.statement(seen, call))
		case calls.Propose, calls.Learn:
			likely = append(likely, seen)
		}
	}
	if op == "transfer" {
		add("ok", t.succeeds(p, call))
		add("ok", !t.succeeds(p, call))
	}
	if results := t.gained("results"); len(results) > 0 {
		t.finish(p, "", op, results[0].at("values").String())
		t.judgeReturn(p, op, resultText)
		return
	}
	t.endCall(p, op, likely, resultText)
}

// succeeds gives the result of a transfer that the guards allow, for a step that either result would fit.
func (t *teller) succeeds(p any, call value) bool {
	if slices.ContainsFunc([]string{"FailsOnlyIfShort", "FailsOnlyIfUnpaid", "FailsOnlyAtItsNumber"}, t.Weakened) {
		return false
	}
	repeats := t.before.at("log", p, call.at("number").int()).equals(call.at("payment"))
	return call.at("paid").int() > 0 || repeats || t.Weakened("SucceedsOnlyIfAppended") || t.Weakened("RepeatsItsPayment")
}

// statement is Transfer's Statement.
func (t *teller) statement(ledger, call value) (payments tlc.Tuple) {
	for _, j := range t.procs {
		own := tlc.Set{}
		for k := call.at("after", j).int() + 1; k <= ledger.at("applied", j).int(); k++ {
			if item := t.before.at("log", j, k); item.has("to") && (call.at("account").v == j || call.at("account").equals(item.at("to"))) {
				own = append(own, tlc.Tuple{k, item.v})
			}
		}
		payments = append(payments, own)
	}
	return payments
}

func resultText(result value) string {
	if result.has("refused") {
		return "a refusal"
	}
	if !result.has("payments") {
		if _, ok := result.v.(tlc.Record); ok {
			return result.items()[0].String()
		}
		return result.String()
	}
	var payments []string
	for from, own := range result.at("payments").items() {
		for _, paid := range own.items() {
			payments = append(payments, tracefile.PaymentText(calls.Payment{
				From: from + 1, Number: uint64(paid.at(1).int()), To: paid.at(2, "to").int(), Amount: int64(paid.at(2, "amount").int()),
			}))
		}
	}
	return "[" + strings.Join(payments, ", ") + "]"
}

func (t *teller) logOutcome() []string {
	var logs []string
	for _, j := range t.procs {
		if items := t.after.at("log", j).each(itemText); len(items) > 0 {
			logs = append(logs, fmt.Sprintf("the log of process %s has %s", value{j}, enumerate(items)))
		}
	}
	return sentence("In the end", logs)
}
