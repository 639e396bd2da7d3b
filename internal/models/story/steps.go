package story

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"byzlin/impl/register"
	"byzlin/internal/calls"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/wording"
	"byzlin/tlc"
)

type cell struct {
	reg   register.Kind
	owner any
	slot  value // nil, or a record [instance, sender, ts]
}

func (c cell) words() wording.Cell {
	return wording.Cell{Kind: c.reg, Owner: value{c.owner}, Object: objectOf(c.slot), Sender: c.slot.at("sender"), TS: c.slot.at("ts")}
}

func (c cell) name(p any) string { return c.words().Name(value{p}) }

func objectOf(slot value) string { return wording.Instance(slot.at("instance").int()) }
func within(slot value) string   { return wording.Within(objectOf(slot)) }
func slotText(slot value) string {
	return wording.Slot(slot.at("sender"), slot.at("ts")) + within(slot)
}

func (t *teller) onCell(op tracefile.Op, c cell, content, does string) Step {
	return Step{Op: op, Does: does, Object: objectOf(c.slot), Subject: c.words().Label(), Owner: t.number(c.owner), Value: content}
}

// write tells a write of a process's own cell. An empty content is an erasure.
func (t *teller) write(c cell, content string) {
	t.add(c.owner, t.onCell(tracefile.Write, c, content, wording.Writes(c.name(c.owner), content)))
}

// read tells a read. If it is routine, and its neighbours are too, they take one line that ends with finding.
func (t *teller) read(p any, c cell, content string, routine bool, finding string) {
	s := t.onCell(tracefile.Read, c, content, wording.Reads(c.name(p), content))
	if routine {
		s.routine, s.about = "reads the "+c.reg.String()+" cells of %s"+c.words().Place()+finding, s.Owner
	}
	t.add(p, s)
}

func (t *teller) invoke(p any, object, call string) {
	t.add(p, Step{Op: tracefile.Invoke, Object: object, Subject: call, Does: wording.Calls(call, object)})
}

func (t *teller) finish(p any, object, op, result string) {
	t.add(p, Step{Op: tracefile.Return, Object: object, Value: result, Does: wording.Returns(op, object, result)})
}

func (t *teller) giveUp(p any)  { t.add(p, Step{Op: tracefile.Cancel, Does: wording.Cancels}) }
func (t *teller) restart(p any) { t.add(p, Step{Op: tracefile.Restart, Does: wording.Restarts}) }
func (t *teller) corrupt(p any) {
	t.add(p, Step{Op: tracefile.Corrupt, Does: wording.BecomesByzantine})
}

// allowed gives the results that some linearization of the calls so far has for the open call of p.
func (t *teller) allowed(p any) (results []value) {
	for _, e := range t.before.at("explanations").items() {
		for _, done := range e.at("done").items() {
			if done.at(1).v == p && !slices.ContainsFunc(results, done.at(2).equals) {
				results = append(results, done.at(2))
			}
		}
	}
	return results
}

// isRefuted reports whether the step strikes out the last linearization.
func (t *teller) isRefuted() bool {
	return len(t.before.at("explanations").items()) > 0 && len(t.after.at("explanations").items()) == 0
}

// returns reports whether the step does to the linearizations what a return of p with this result does.
func (t *teller) returns(p any, result value) bool {
	if !t.differs("explanations") { // nobody watches this process
		return true
	}
	kept, pair := map[string]bool{}, value{tlc.Tuple{p, result.v}}
	spell := func(e value) string {
		return fmt.Sprint(e.at("state"), e.at("waiting"), e.at("orphans"), slices.DeleteFunc(e.at("done").items(), pair.equals))
	}
	for _, e := range t.before.at("explanations").items() {
		if e.at("done").holds(pair) {
			kept[spell(e)] = true
		}
	}
	left := t.after.at("explanations").each(spell)
	return slices.Equal(slices.Sorted(maps.Keys(kept)), slices.Sorted(slices.Values(left)))
}

// endCall tells the end of a call whose result is in no variable. It is the first of the likely ones that fits the step.
func (t *teller) endCall(p any, op string, likely []value, show func(value) string) {
	candidates := likely
	if slices.ContainsFunc([]string{"ReturnsOwnDelivery", "ReturnsBalance", "ReturnsBalances", "ReturnsStatement", "ReturnsUnion"}, t.Weakened) {
		candidates = append(candidates, t.allowed(p)...)
	}
	if i := slices.IndexFunc(candidates, func(result value) bool { return t.returns(p, result) }); i >= 0 {
		t.finish(p, "", op, show(candidates[i]))
	} else if t.isRefuted() {
		t.finish(p, "", op, "a wrong result")
	} else {
		t.giveUp(p)
	}
	t.judgeReturn(p, op, show)
}

func (t *teller) judgeReturn(p any, op string, show func(value) string) {
	if !t.isRefuted() {
		return
	}
	const most = 6
	var results []string
	for _, result := range t.allowed(p) {
		results = append(results, show(result))
	}
	t.wrong = "No order of the calls gives that result, whatever the Byzantine processes did."
	if len(results) > 0 && len(results) <= most && !slices.Contains(results, "") && calls.Name(op) != calls.Propose { // a proposal is two calls of its object
		t.wrong += fmt.Sprintf(" The %s could return only %s.", op, listWith("or", results))
	}
}

// sentence is "" if there is nothing to list.
func sentence(start string, facts []string) []string {
	if len(facts) == 0 {
		return nil
	}
	return []string{start + " " + strings.Join(facts, "; ") + "."}
}
