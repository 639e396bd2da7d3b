package attack_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
)

// signs lists, for each strategy, what its trace must show. A sign with a prefix is demanded of those objects only.
var signs = map[string][]string{
	"none":               {},
	"silent":             {"corruption"},
	"garbage":            {"bad encoding"},
	"equivocate":         {"two values for a slot"},
	"erase":              {"erased"},
	"forge":              {"bad signature", "short certificate", "repeated signer"},
	"replay":             {"signed for another cell"},
	"withhold":           {"certificate shown to one", "vote withheld"},
	"random":             {"corruption"},
	"cherry-pick":        {"unclosed start message"},
	"fork-entry":         {"two entries for a timestamp"},
	"stale-proof":        {"old proof", "bad signature"},
	"false-proof":        {"uncertified proof"},
	"empty-reports":      {"broadcast:empty value", "snapshot transfer lattice:report that does not grow"},
	"late-report":        {"step two instances behind"},
	"update-storm":       {"as many updates as calls", "snapshot transfer lattice:instance started unasked"},
	"far-future":         {"huge timestamp", "snapshot transfer lattice:huge instance", "snapshot transfer lattice:huge entry"},
	"double-spend":       {"two values for a slot", "transfer:balance paid twice"},
	"retract":            {"erased", "snapshot transfer lattice:older entry"},
	"overdraft":          {"transfer:overdraft", "unclosed array"},
	"circular-credit":    {"transfer:overdraft to a Byzantine account", "entry that needs itself"},
	"malformed-transfer": {"transfer:senseless payment", "lattice:malformed item", "broadcast snapshot:awkward text"},
	"drip":               {"huge entry", "huge item looked for"},
	"garbage-flood":      {"bad signature", "from an offender"},
	"proof-flood":        {"uncertified proof", "from an offender"},
	"padded-proof":       {"padded proof"},
	"oversized-items":    {"malformed value", "from an offender"},
	"offend-one":         {"bad encoding", "from an offender", "broadcast:two values for a slot"},
	"crossed-votes":      {"vote for another value"},
	"long-reports":       {"many restarts", "snapshot transfer lattice:third report"},
	"no-reports":         {"second report of a correct process"},
	"overtake":           {"report that does not grow"},
	"bulky-values":       {"bulky value"},
	"stall":              {"call given up"},
	"relay-coins":        {"payment above the initial balance"},
	"backlog":            {"long log"},
	"stray-votes":        {"bad signature"},
	"malformed-reports":  {"malformed value"},
	"failing-store":      {"many restarts"},
	"impatient":          {"call given up"},
	"busy-reader":        {"log of several batches"},
}

func TestEachAttackShowsInItsTraces(t *testing.T) {
	shorttest.Skip(t, "time")
	for _, object := range simtest.Objects {
		seenBy := map[string]evidence{}
		for _, s := range attack.Strategies() {
			if _, listed := signs[s.Name]; !listed {
				t.Fatalf("no signs are listed for %s", s.Name)
			}
			if s.On(object) != s.Name {
				continue // TestAStandInIsTheSameRun
			}
			ops := 18
			if object == wire.Broadcast { // whose calls read far less
				ops = 60
			}
			seen := gather(simtest.Record(t, sim.Config{Object: object, N: 3, F: 1, Ops: ops, Strategy: s.Name, Seed: 1}).Lines(t))
			seenBy[s.Name] = seen
			for _, sign := range signs[s.Name] {
				if objects, only, limited := strings.Cut(sign, ":"); limited {
					if sign = only; !strings.Contains(objects, object) {
						continue
					}
				}
				if !seen[sign] {
					t.Errorf("%s on %s: the trace shows no %q", s.Name, object, sign)
				}
			}
		}
		if seen := seenBy["none"]; len(seen) != 0 {
			t.Errorf("none on %s shows %v", object, seen)
		}
		if seen := seenBy["silent"]; seen["content"] {
			t.Errorf("silent on %s shows %v", object, seen)
		}
		if seen := seenBy["random"]; len(seen) < 6 {
			t.Errorf("random on %s shows only %v", object, seen)
		}
	}
}

func TestAStandInIsTheSameRun(t *testing.T) {
	for _, object := range simtest.Objects {
		for _, s := range attack.Strategies() {
			if nearest := s.On(object); nearest != s.Name {
				trace := func(strategy string) []byte {
					return simtest.Record(t, sim.Config{Object: object, N: 3, F: 1, Ops: 6, Strategy: strategy, Seed: 1}).Trace
				}
				if !slices.Equal(trace(s.Name), trace(nearest)) {
					t.Errorf("%s on %s is not %s", s.Name, object, nearest)
				}
			}
		}
	}
}

type evidence map[string]bool

// observer works out from a trace of three processes what the Byzantine one did.
type observer struct {
	evidence
	corrupt  int
	calls    int
	restarts int
	saved    [4]uint64       // by process
	started  map[uint64]bool // instances, by a correct process
	values   map[string]tracefile.Payload
	digests  map[uint64]string // of the Byzantine entries, by timestamp
	readers  map[string]int    // who has found something in a cell
	newest   uint64
	newestTS uint64
}

func gather(lines []tracefile.Line) evidence {
	o := observer{evidence: evidence{}, started: map[uint64]bool{}, values: map[string]tracefile.Payload{}, digests: map[uint64]string{}, readers: map[string]int{}}
	for _, line := range lines {
		switch {
		case line.Op == tracefile.Corrupt:
			o.corrupt = line.Proc
			o.note("corruption", true)
		case line.Op == tracefile.Invoke && line.Object == "":
			o.calls++
		case line.Op == tracefile.Cancel:
			o.note("call given up", o.corrupt != 0)
		case line.Op == tracefile.Restart:
			o.restarts++
			o.note("many restarts", o.restarts > 10)
		case line.Op == tracefile.Write && line.Value != nil:
			sent := o.corrupt != 0 && line.Reg == register.Send
			o.note("payment above the initial balance", sent && line.Value.Payload.Amount > 10)
			o.note("second report of a correct process", sent && line.Instance != 0 && line.Value.TS == 2)
			o.started[line.Instance] = true
			if line.Reg == register.Saved {
				o.saved[line.Proc] = line.Value.Instance
			}
			o.note("step two instances behind", o.corrupt != 0 && line.Instance != 0 && slices.Max(o.saved[:]) > line.Instance)
		case line.Op == tracefile.Read && line.Owner == o.corrupt:
			o.read(line)
		}
	}
	o.note("as many updates as calls", o.corrupt != 0 && max(o.newest, o.newestTS) >= uint64(o.calls))
	return o.evidence
}

func (e evidence) note(sign string, seen bool) {
	if seen {
		e[sign] = true
	}
}

const huge = 1 << 31

func (o *observer) read(line tracefile.Line) {
	cell, v := fmt.Sprint(line.Object, line.Reg, line.Key), line.Value
	o.note("huge item looked for", line.Reg == register.Deliver && line.Key.TS >= huge)
	if v == nil {
		first := o.readers[cell]
		o.note("erased", first != 0 && line.Reg != register.Echo && line.Reg != register.Ready && line.Reg != register.Saved)
		o.note("certificate shown to one", first != 0 && first != line.Proc && (line.Reg == register.Deliver || line.Reg == register.Saved))
		o.note("vote withheld", line.Reg == register.Ready && o.evidence["content"])
		return
	}
	o.note("content", true)
	o.readers[cell] = line.Proc
	switch {
	case v.Garbage:
		o.note(v.Why, true)
	case line.Reg == register.Send:
		o.send(line)
	case line.Reg == register.Ready:
		sent, ok := o.values[fmt.Sprint(line.Object, " ", line.Key.TS)]
		o.note("vote for another value", ok && line.Key.Sender == o.corrupt && sent.String() != v.Payload.String())
	case line.Reg == register.Deliver:
		o.note("short certificate", len(v.Signers) < 2)
		o.note("repeated signer", len(v.Signers) == 2 && v.Signers[0] == v.Signers[1])
	case line.Reg == register.Collected:
		o.array(v.Array, "unclosed array")
	case line.Reg == register.Saved:
		o.note("huge instance", v.Instance >= huge)
		o.note("padded proof", len(v.Messages) == 12)
		o.note("old proof", v.Instance <= o.saved[line.Proc])
		o.note("uncertified proof", slices.ContainsFunc(v.Messages, func(m tracefile.Certified) bool { return len(slices.Compact(slices.Clone(m.Signers))) < 2 }))
	}
}

func (o *observer) send(line tracefile.Line) {
	ts, p := line.Value.TS, line.Value.Payload
	slot := func(ts uint64) string { return fmt.Sprint(line.Object, " ", ts) }
	if first, ok := o.values[slot(ts)]; ok {
		o.note("two values for a slot", first.String() != p.String())
		o.note("balance paid twice", first.Amount+p.Amount > 10 && first.To != p.To)
	}
	o.values[slot(ts)] = p
	o.note("huge timestamp", ts >= huge)
	o.note("log of several batches", ts > 112 && ts < huge)
	o.note("long log", ts > 128 && ts < huge)
	o.note("instance started unasked", line.Instance != 0 && !o.started[line.Instance])
	if line.Instance == 0 && ts < huge {
		o.newestTS = max(o.newestTS, ts)
	}
	switch p.Kind {
	case tracefile.TextPayload:
		o.note("bulky value", len(p.Text) > 32<<10)
		o.note("empty value", p.Text == "")
		o.note("awkward text", isAwkward(p.Text))
	case tracefile.StartPayload:
		o.array(p.Array, "unclosed start message")
	case tracefile.ReportPayload:
		o.note("third report", ts == 3)
		o.note("report that does not grow", len(p.Senders) <= len(o.values[slot(ts-1)].Senders))
	case tracefile.PaymentPayload:
		o.note("overdraft", p.Amount > 10)
		o.note("overdraft to a Byzantine account", p.Amount > 30 && p.To == int64(o.corrupt))
		o.note("senseless payment", p.Amount < 0 || p.To < 1 || p.To > 3)
	case tracefile.MalformedPayload:
		o.note("malformed value", true)
		o.note("malformed item", line.Instance == 0)
	case tracefile.ProposalPayload:
	}
}

func isAwkward(text string) bool { return strings.ContainsAny(text, "\x00<\u2028") }

func (o *observer) array(a tracefile.Array, ifUnclosed string) {
	for _, e := range a {
		for i := 0; e != nil && i < len(a); i++ {
			o.note(ifUnclosed, e.Needs[i] > 0 && (a[i] == nil || a[i].TS < e.Needs[i]))
		}
	}
	own := a[o.corrupt-1]
	if own == nil {
		o.note("older entry", o.newest > 0)
		return
	}
	o.note("two entries for a timestamp", o.digests[own.TS] != "" && o.digests[own.TS] != own.Digest)
	o.note("older entry", own.TS < o.newest)
	o.note("huge entry", own.TS >= huge)
	o.note("entry that needs itself", own.Needs[o.corrupt-1] == own.TS)
	o.note("awkward text", isAwkward(own.Value))
	if o.digests[own.TS] = own.Digest; own.TS < huge {
		o.newest = max(o.newest, own.TS)
	}
}

func TestCorruptionComesInMidRunOnSomeSeeds(t *testing.T) {
	atStart, later := 0, 0
	for seed := range uint64(12) {
		lines := simtest.Record(t, sim.Config{Object: wire.Broadcast, N: 3, F: 1, Ops: 12, Strategy: "equivocate", Seed: seed}).Lines(t)
		at := slices.IndexFunc(lines, func(line tracefile.Line) bool { return line.Op == tracefile.Corrupt })
		traitor := lines[at].Proc
		if slices.ContainsFunc(lines[at+1:], func(line tracefile.Line) bool { return line.Proc == traitor }) {
			t.Errorf("seed %d: process %d logs steps after it is corrupted", seed, traitor)
		}
		if at == 0 {
			atStart++
		} else if slices.ContainsFunc(lines[:at], func(line tracefile.Line) bool { return line.Proc == traitor && line.Op == tracefile.Write }) {
			later++
		}
	}
	if atStart == 0 || later == 0 {
		t.Errorf("%d runs corrupt a process at the start, and %d after it has written", atStart, later)
	}
}
