package python_test

import (
	"slices"
	"strings"
	"testing"

	"byzlin/internal/algo/wire"
	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/judge"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// bug is a change to the guest, the run that catches it, and a part of what the verdict then says.
type bug struct {
	name, old, new   string
	object, strategy string
	ops              int
	want             string
}

// hiddenBugs leave no mark in a run in which every process is correct.
var hiddenBugs = []bug{
	{"admit fetches the first item first", "range(length, 0, -1)", "range(1, length + 1)", wire.Transfer, "drip", 2, "(OwesProgress)"},
	{"admit waits for an item", "if not self.items.fetch((j, ts)):\n                    return False", "while not self.items.fetch((j, ts)):\n                    if ask(op=\"wait\"):\n                        raise CancelledError", wire.Transfer, "far-future", 6, "(Owes"},
	{"a signer counts twice", `len(set(message["signers"]))`, `len(message["signers"])`, wire.Broadcast, "forge", 20, "EnoughSigners"},
	{"a conflicting echo is ignored", `return all(echo["value"] == value for`, `return all(True for`, wire.Broadcast, "equivocate", 10, "SawNoConflict"},
	{"a vote for another value counts", ` for q, vote in votes if vote["value"] == value]`, ` for q, vote in votes]`, wire.Broadcast, "crossed-votes", 10, "never read"},
	{"needs are not checked", "return all(have[j] >= need for", "return all(True for", wire.Snapshot, "cherry-pick", 6, "HasDeliveredStarts"},
	{"reports need not grow", "if not counted[-1] < set(report):", "if not report:", wire.Snapshot, "empty-reports", 6, "ReportedByQuorum"},
	{"a proof's certificates are not checked", "all(map(is_certificate, messages)) and ", "", wire.Snapshot, "false-proof", 8, "AllCertified"},
	{"forked entries are not ordered", `(entry["ts"], entry["digest"]) if`, `(entry["ts"], "") if`, wire.Snapshot, "fork-entry", 16, "guard"},
	{"items are echoed in any order", "return ts == 1 or (ts > 1 and bool(self.fetch((sender, ts - 1))))", "return True", wire.Transfer, "far-future", 4, "HasDeliveredPreviousItem"},
	{"a negative amount is paid", ` and item["amount"] >= 0`, "", wire.Transfer, "malformed-transfer", 20, "of the action Return"},
	{"an overdraft is applied", `not is_payment(item) or balances[j - 1] >= item["amount"]`, "True", wire.Transfer, "overdraft", 8, "of the action Return"},
}

var plainBugs = []bug{
	{"the echoes are not read", "self.saw_no_conflict(slot, value) and ", "", wire.Broadcast, "none", 4, "HasReadAllEchoes"},
	{"saved is not read before signing", "        self.read_saved()  # an echo", "        # an echo", wire.Snapshot, "none", 6, "CheckedSavedAfterEchoes"},
	{"saved is not read before reporting", "            self.read_saved()  # after", "            # after", wire.Snapshot, "overtake", 6, "CheckedSavedAfterPublishing"},
	{"old cells are not erased", "                write(cell, None)", "                pass", wire.Snapshot, "none", 12, "Erased"},
	{"an instance is not joined", `return waiting or any(read_others(self.cell("send")))`, "return waiting", wire.Snapshot, "silent", 8, "(OwesStart)"},
	{"an idle process never helps", "        while True:\n            self.serve()\n", "        while True:\n", wire.Broadcast, "silent", 4, "(OwesSignature)"},
	{"there is only one report", `heard != last["value"]`, `last["ts"] == 0`, wire.Snapshot, "no-reports", 6, "(OwesReport)"},
	{"a restart forgets the cells", `for line in header["cells"]:`, "for line in []:", wire.Snapshot, "long-reports", 8, "guard"},
	{"an append that was cut short is dropped", "        self.finish_append()\n        self.items.send", "        self.items.send", wire.Lattice, "stall", 14, ""},
}

// The long test has all of the plain bugs, and makes the very runs that --byzantine all makes.
// It also shows that a hidden bug needs its attack.
func TestEveryPlantedBugIsCaught(t *testing.T) {
	shorttest.Skip(t, "Python and TLC")
	var runs []*judge.Run
	want := map[*judge.Run]string{}
	bugs := slices.Concat(hiddenBugs, plainBugs)
	if !shorttest.Long() {
		bugs = bugs[:len(hiddenBugs)+2]
	}
	for i, b := range bugs {
		config := sim.Config{Object: b.object, Strategy: b.strategy, Ops: b.ops, Guest: edited(t, b.old, b.new)}
		if shorttest.Long() {
			config.Ops = judge.OpsForAll[b.object]
		}
		run := record(t, b.name, config)
		runs, want[run] = append(runs, run), b.want
		if config.Strategy = "none"; shorttest.Long() && i < len(hiddenBugs) {
			runs = append(runs, record(t, b.name, config))
		}
	}
	judge.Check(t.Context(), withTLC(t), runs...)
	for _, run := range runs {
		result := run.Verdict()
		if cause, caught := want[run]; !caught && result.Verdict != verdict.Accepted {
			t.Errorf("this bug needs no attack: %s", report.Describe(result))
		} else if caught && (result.Verdict != verdict.Rejected || !strings.Contains(result.Message, cause)) {
			t.Errorf("%s: want a rejection with %q, got %s: %s", result.File, cause, result.Verdict, result.Message)
		}
	}
}
