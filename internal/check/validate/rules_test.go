package validate

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func inputAt(path string) Input {
	return Input{path, func() (io.ReadCloser, error) { return os.Open(path) }}
}

// These runs may look safe to their authors, so each rejection must state the rule that the run breaks.
func TestARejectionStatesItsRule(t *testing.T) {
	shorttest.Skip(t, "TLC")
	cases := []struct {
		file        string
		line, proc  int
		guard, rule string
	}{
		{"empty-first-report", 42, 2, "ReportedByQuorum", "An empty report does not count"},
		{"one-update-two-items", 43, 1, "UpdateFollowsCall", "take two updates"},
		{"second-echo", 6, 1, "WrittenOnce", "sees a second value for the slot does not echo it"},
	}
	var inputs []Input
	for _, c := range cases {
		inputs = append(inputs, inputAt(filepath.Join("testdata", "rules", c.file+".jsonl")))
	}
	for i, r := range Traces(t.Context(), findTLC, inputs, Options{}) {
		c, why := cases[i], r.Reason
		if r.Verdict != verdict.Rejected || r.Line != c.line || why.Proc != c.proc || why.Guard != c.guard || !strings.Contains(why.Rule, c.rule) {
			t.Errorf("%s: %s at line %d: %s %+v", c.file, r.Verdict, r.Line, r.Message, why)
		}
	}
}

// Null may be written only to an empty cell.
func writesOfNull() []wanted {
	const empties = `1 write send - null; 1 write echo 1:1 null; 1 write ready 1:1 null; 1 write deliver 1:1 null`
	return []wanted{
		scripted("before a broadcast", "broadcast", "", empties, deliveredA),
		scripted("after a signature", "broadcast", "ErasesNothing", backedA, `1 write ready 1:1 null`),
		scripted("after a delivery", "broadcast", "ErasesNothing", deliveredA, `1 write deliver 1:1 null`),
		scripted("before an instance", "snapshot", "", `1 write saved - null; 1 write collected - null; 1 write echo 1/3:0 null`, started),
		scripted("after publishing", "snapshot", "NeverLowered", `1 write collected - `+only3, `1 write collected - null`),
		scripted("in a log", "transfer", "", empties, `1 write echo 3:0 null; 1 write echo 3:9 null`, paid),
		scripted("after an echo in a log", "transfer", "ErasesNothing", `1 write echo 3:1 {"value":`+pay+`}; 1 write echo 3:1 null`),
	}
}

// The library takes a member for an offender on sight of any of these. The package releases tries certificates, arrays and proofs.
func writesOfOffences() []wanted {
	const garbage, junk = ` {"garbage":""}`, `{"malformed":"long"}`
	return []wanted{
		scripted("garbage in send", "broadcast", "WritesSignedValue", `1 write send -`+garbage),
		scripted("garbage in ready", "broadcast", "WritesSignedValue", echoedA, readEchoes, `1 write ready 1:1`+garbage),
		scripted("garbage in an instance's send", "snapshot", "WritesSignedValue", `1 write send 1/`+garbage),
		scripted("garbage in an instance's echo", "snapshot", "WritesSignedValue", `1 write echo 1/3:0`+garbage),
		scripted("garbage in a log", "transfer", "WritesSignedValue", asked, `1 write send -`+garbage),
		scripted("a start message that is no array", "snapshot", "WritesSignedValue", collects, `1 write send 1/ {"ts":0,"value":`+junk+`}`),
		scripted("a report that is no set", "snapshot", "WritesSignedValue", started, `1 write send 1/ {"ts":1,"value":`+junk+`}`),
		scripted("an empty report", "snapshot", "NamesSomebodyCorrect", started, `1 write send 1/ {"ts":1,"value":[]}`),
		scripted("a report numbered above n", "snapshot", "IsNextMessage", started, `1 write send 1/ {"ts":4,"value":[1]}`),
		scripted("an item that is no payment", "transfer", "PaysItsArgument", asked, `1 write send - {"ts":1,"value":`+junk+`}`),
		scripted("a proof of instance 0", "snapshot", "HoldsClosedStarts", `1 write saved - `+proofOf(0)),
	}
}
