package validate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/check/spectext"
	"byzlin/internal/sim"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// signsReady has process 1 or 2 echo a message and sign it. In an instance it also looks at the saved registers.
func signsReady(p int, slot, value string) string {
	steps := fmt.Sprintf(`%[1]d write echo %[3]s {"value":%[4]s}; %[1]d read %[2]d echo %[3]s THEIRS; %[1]d read 3 echo %[3]s null;`, p, 3-p, slot, value)
	if strings.Contains(slot, "/") {
		steps += fmt.Sprintf(`%[1]d read %[2]d saved - null; %[1]d read 3 saved - null;`, p, 3-p)
	}
	theirs := map[int]string{1: "null", 2: `{"value":` + value + `}`}[p] // process 1 goes first
	return strings.Replace(steps, "THEIRS", theirs, 1) + fmt.Sprintf(`%d write ready %s {"value":%s}`, p, slot, value)
}

func bothSign(slot, value string) string {
	return signsReady(1, slot, value) + ";" + signsReady(2, slot, value)
}

func certifies(p int, slot, value string) string {
	return fmt.Sprintf(`%d write deliver %s {"value":%s,"signers":[1,2]}`, p, slot, value)
}

// sendsInInstance takes a message of process p in instance 1 all the way to both deliver cells.
func sendsInInstance(p, ts int, value string) string {
	slot := fmt.Sprintf("1/%d:%d", p, ts)
	reads := map[bool]string{true: "collected", false: "saved"}[ts == 0]
	return fmt.Sprintf(`%[1]d read %[2]d %[3]s - null; %[1]d read 3 %[3]s - null; %[1]d write send 1/ {"ts":%[4]d,"value":%[5]s};`, p, 3-p, reads, ts, value) +
		bothSign(slot, value) + ";" + certifies(1, slot, value) + ";" + certifies(2, slot, value)
}

// dutyCase is a script that breaks no guard. A step marked "@x" is called x in want, which has the first broken ban,
// or else every duty that is owed at the end, each with its process and the step since which it has been.
type dutyCase struct{ name, object, steps, want string }

func dutyCases() []dutyCase {
	const (
		invokeA, sendA = `1 invoke broadcast {"ts":1,"value":"a"}`, `1 write send - {"ts":1,"value":"a"}`
		sendB          = `1 invoke broadcast {"ts":2,"value":"b"}; @b 1 write send - {"ts":2,"value":"b"}`
		start          = `1 write send 1/ {"ts":0,"value":` + empty + `}`
		propose, item  = `1 invoke propose {"values":["x"]}`, `1 write send - {"ts":1,"value":["x"]}`
		looks          = `1 invoke snapshot;` + collects + `; 1 return snapshot [0,0,0]`
	)
	signedA := sentA + ";" + bothSign("1:1", `"a"`)
	bothStarted := sendsInInstance(1, 0, empty) + ";" + sendsInInstance(2, 0, empty)
	oneReported := bothStarted + ";" + sendsInInstance(1, 1, "[1,2]")
	agreed := oneReported + ";" + sendsInInstance(2, 1, "[1,2]")
	proof := strings.ReplaceAll(proofOf(1, "1 0 "+empty, "2 0 "+empty, "1 1 [1,2]", "2 1 [1,2]"), "[1,3]", "[1,2]")
	signedItem := propose + ";" + item + ";" + bothSign("1:1", `["x"]`)
	// mark names the last step of a script that contains a text.
	mark := func(steps, text, name string) string {
		at := strings.LastIndex(steps, text)
		return steps[:at] + "@" + name + " " + steps[at:]
	}
	return []dutyCase{
		{"no step", "broadcast", `3 write send - null`, ""},
		{"a whole broadcast", "broadcast", signedA + ";" + certifies(1, "1:1", `"a"`) + `; 1 return broadcast; 1 write send - null`, ""},
		{"a Byzantine message", "broadcast", `1 read 3 send - {"ts":1,"value":"a"}`, ""},
		{"a call that does nothing", "broadcast", `@a ` + invokeA + `; 1 read 2 send - null`, "OwesProgress 1 a"},
		{"nobody signs", "broadcast", invokeA + `; @a ` + sendA + `; 2 read 1 send - {"ts":1,"value":"a"}`, "OwesSignature 1 a, OwesSignature 2 a"},
		{"a Byzantine signature is no help", "broadcast", mark(backedA, sendA, "a"), "OwesSignature 2 a"},
		{"signed and not delivered", "broadcast", mark(signedA, "2 write ready", "a"), "OwesDelivery 1 a"},
		{"a certificate to copy", "broadcast", backedA + `; @a 2 write deliver 1:1 ` + certA, "OwesDelivery 1 a"},
		{"delivered and not returned", "broadcast", signedA + "; @a " + certifies(1, "1:1", `"a"`), "OwesProgress 1 a"},
		{"a cancelled call need not deliver", "broadcast", signedA + `; 1 cancel`, ""},
		{"its message is still signed", "broadcast", mark(sentA, sendA, "a") + `; 1 restart;` + signsReady(1, "1:1", `"a"`), "OwesSignature 2 a"},
		{"the next call replaces it", "broadcast", sentA + `; 1 cancel;` + sendB, "OwesSignature 1 b, OwesSignature 2 b"},
		{"owed afresh", "broadcast", sentA + `; 1 cancel; 1 write send - null; @a ` + sendA, "OwesSignature 1 a, OwesSignature 2 a"},
		{"long ago", "broadcast", mark(backedA, sendA, "a") + strings.Repeat(`; 2 read 3 send - null`, 3*idleEvents), "OwesSignature 2 a"},
		{"cleared", "broadcast", sentA + strings.Repeat(`; 2 read 3 send - null`, 3*idleEvents) + `; @a 1 write send - null; 1 cancel`, "KeepsPendingMessage 1 a"},
		{"replaced", "broadcast", sentA + `; 1 cancel;` + sendB + `; @a ` + sendA, "KeepsPendingMessage 1 a"},
		{"written again", "broadcast", signedA + ";" + sendA + `; 1 cancel`, ""},

		{"a whole instance", "snapshot", agreed + `; 1 write saved - ` + proof + `; 2 write saved - ` + proof + `; 1 write echo 1/1:0 null; 1 write send 1/ null`, ""},
		{"a snapshot that does nothing", "snapshot", `@a 1 invoke snapshot`, "OwesProgress 1 a, OwesStart 1 a"},
		{"a snapshot that waits", "snapshot", updated2 + `; 2 return update; @a 2 invoke snapshot; 2 read 1 collected - null; 2 read 3 collected - null`, "OwesStart 2 a"},
		{"an update that does not return", "snapshot", "@a " + updated2, "OwesProgress 2 a"},
		{"nobody joins", "snapshot", collects + `; @a ` + start + ";" + signsReady(1, "1/1:0", empty), "OwesSignature 2 a, OwesStart 2 a"},
		{"a start that is not delivered", "snapshot", collects + `; @a ` + start + ";" + mark(bothSign("1/1:0", empty), "2 write ready", "b"), "OwesDelivery 1 b, OwesStart 2 a"},
		{"nobody reports", "snapshot", mark(bothStarted, "2 write deliver", "a"), "OwesReport 1 a, OwesReport 2 a"},
		{"one reports", "snapshot", mark(oneReported, "2 write deliver 1/2:0", "a"), "OwesReport 2 a"},
		{"nobody saves", "snapshot", mark(agreed, "2 write deliver", "a"), "OwesProof 1 a, OwesProof 2 a"},
		{"one stays behind", "snapshot", mark(agreed, "2 write deliver", "a") + `; 1 write saved - ` + proof, "OwesProof 2 a"},
		{"a start that is taken back", "snapshot", started + `; @a 1 write send 1/ null`, "KeepsCurrentCells 1 a"},
		{"a certificate that is taken back", "snapshot", bothStarted + `; 2 write ready 1/3:0 null; @a 2 write deliver 1/1:0 null`, "KeepsCurrentCells 2 a"},
		{"a report over a pending one", "snapshot", bothStarted + ";" + checks + `; 1 write send 1/ {"ts":1,"value":[1]}; @a 1 write send 1/ {"ts":2,"value":[1,2]}`, "KeepsPendingMessage 1 a"},
		{"a start that is not published", "snapshot", collects + `; @a 1 write send 1/ {"ts":0,"value":` + only3 + `}`, "SendsPublishedStart 1 a"},

		{"a whole call", "lattice", `1 invoke learn;` + looks + `; 1 return learn []; 1 invoke learn;` + looks + `; 1 return learn []`, ""},
		{"a proposal that does nothing", "lattice", "@a " + propose, "OwesProgress 1 a"},
		{"an item that nobody signs", "lattice", propose + "; @a " + item, "OwesSignature 1 a, OwesSignature 2 a"},
		{"an item that is not delivered", "lattice", mark(signedItem, "2 write ready", "a"), "OwesDelivery 1 a"},
		{"an item may wait for the next call", "lattice", signedItem + `; 1 restart`, ""},
		{"which delivers it", "lattice", signedItem + `; 1 cancel; @a 1 invoke learn`, "OwesDelivery 1 a"},
		{"an update in the background", "lattice", signedItem + `; 1 cancel; 1 invoke update {"value":""}`, ""},
		{"an inner snapshot that does nothing", "lattice", `1 invoke learn; @a 1 invoke snapshot`, "OwesProgress 1 a, OwesStart 1 a"},
		{"an item that is taken back", "lattice", propose + ";" + item + `; 1 cancel; @a 1 write send - null`, "KeepsPendingMessage 1 a"},
		{"a second item", "lattice", signedItem + ";" + certifies(1, "1:1", `["x"]`) + `; @a 1 write send - {"ts":2,"value":["x"]}`, "SendsOneItem 1 a"},
		{"a second snapshot", "lattice", `1 invoke learn;` + looks + `; @a ` + looks, "TakesOneSnapshot 1 a"},
		{"a snapshot in the background", "lattice", `@a ` + looks, "TakesOneSnapshot 1 a"},
	}
}

// trace gives the case's trace, and the name of each marked line.
func (c dutyCase) trace() ([]byte, map[int]string) {
	steps, names := strings.Split(c.steps, ";"), map[int]string{}
	for i, step := range steps {
		if marked, ok := strings.CutPrefix(strings.TrimSpace(step), "@"); ok {
			names[i+3], steps[i], _ = strings.Cut(marked, " ") // after the header, and the corruption of process 3
		}
	}
	return script(c.object, steps...), names
}

func TestAtRestNamesEachDutyAndBan(t *testing.T) {
	shorttest.Skip(t, "TLC")
	cases := dutyCases()
	var inputs []Input
	for _, c := range cases {
		text, _ := c.trace()
		inputs = append(inputs, inputOf(c.name, text))
	}
	// A false guard matters more than a ban that was broken before it.
	inputs = append(inputs, inputOf("", script("broadcast", sentA, `1 write send - null; 1 return broadcast`)))
	results := Traces(t.Context(), findTLC, inputs, Options{AllowTruncated: true, AtRest: true})
	if r := results[len(cases)]; r.Reason == nil || r.Reason.Guard != "ReturnsOwnDelivery" || r.Reason.Ban {
		t.Errorf("got %+v", r)
	}
	for i, c := range cases {
		r := results[i]
		_, names := c.trace()
		var got []string
		for _, d := range r.Owed {
			got = append(got, fmt.Sprint(d.Name, " ", d.Proc, " ", names[d.Since]))
		}
		if r.Reason != nil && r.Reason.Ban {
			got = []string{fmt.Sprint(r.Reason.Guard, " ", r.Reason.Proc, " ", names[r.Line])}
		}
		if slices.Sort(got); strings.Join(got, ", ") != c.want || (r.Verdict == verdict.Accepted) != (c.want == "") {
			t.Errorf("%s: want %q, got %q: %s at line %d: %s", c.name, c.want, got, r.Verdict, r.Line, r.Message)
		}
	}
	for name, want := range map[string]string{
		"a Byzantine signature is no help": "process 2 has owed its signature for (sender 1, ts 1) since line 4 (OwesSignature)",
		"an item that is not delivered":    "process 1 has owed the delivery of (sender 1, ts 1) of the logs since line 12 (OwesDelivery)",
		"one reports":                      "process 2 has owed its report 1 in instance 1 since line 36 (OwesReport)",
		"a start that is taken back":       "process 1 broke a ban on line 6 (KeepsCurrentCells)",
	} {
		r := results[slices.IndexFunc(cases, func(c dutyCase) bool { return c.name == name })]
		if got, _, _ := strings.Cut(r.Message, "\n"); got != want || !strings.Contains(want, fmt.Sprint("line ", r.Line)) {
			t.Errorf("%s: at line %d: %s", name, r.Line, r.Message)
		}
	}
}

func TestEachDutyAndBanHasACase(t *testing.T) {
	for _, object := range []string{"broadcast", "snapshot", "lattice"} {
		for _, l := range layersOf(object) {
			for name, d := range l.withDuties().spec.Definitions {
				covers := func(c dutyCase) bool { return strings.Contains(c.want, name+" ") }
				if (d.Kind == spectext.Duty || d.Kind == spectext.Ban) && !slices.ContainsFunc(dutyCases(), covers) {
					t.Errorf("%s has no case", d.FullName())
				}
			}
		}
	}
}

// A run is cut off in the middle, so that duties are owed and their lines lie in earlier parts.
func TestCuttingATraceChangesNoDuty(t *testing.T) {
	shorttest.Skip(t, "time")
	tried := []string{"broadcast"}
	if shorttest.Long() {
		tried = objects
	}
	for _, object := range tried {
		lines := strings.SplitAfter(string(recorded(t, sim.Config{Object: object, N: 3, F: 1, Ops: 8, Strategy: "silent", Seed: 1})), "\n")
		end := len(lines) * 2 / 3
		for !strings.Contains(lines[end], `"op":"write"`) || !strings.Contains(lines[end], `"reg":"send"`) || strings.Contains(lines[end], `"value":null`) {
			end--
		}
		padding := strings.Repeat(`{"proc":1,"op":"restart"}`+"\n", end/2)
		input := inputOf(object, []byte(strings.Join(lines[:end+1], "")+padding))
		partSize := 1 << 20
		for countParts(t, input, partSize) < 2 {
			partSize -= partSize / 10
		}
		owed := func(partSize int) []verdict.Duty {
			v := &validation{opts: Options{AllowTruncated: true, AtRest: true}, findTLC: findTLC, partSize: partSize, runSize: defaultRunSize}
			return v.traces(t.Context(), []Input{input})[0].Owed
		}
		cut := owed(partSize)
		if !slices.ContainsFunc(cut, func(d verdict.Duty) bool { return d.Name == "OwesSignature" && d.Since == end+1 }) {
			t.Errorf("%s: the message of line %d is pending, and got %+v", object, end+1, cut)
		}
		if shorttest.Long() && !slices.Equal(cut, owed(defaultRunSize)) {
			t.Errorf("%s: the whole trace owes other duties than %+v", object, cut)
		}
	}
}
