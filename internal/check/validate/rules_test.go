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

func TestNullMayBeWrittenOnlyToAnEmptyCell(t *testing.T) {
	const empties = `1 write send - null; 1 write echo 1:1 null; 1 write ready 1:1 null; 1 write deliver 1:1 null`
	judgeWanted(t, []wanted{
		scripted("before a broadcast", "broadcast", "", empties, deliveredA),
		scripted("after a signature", "broadcast", "ErasesNothing", backedA, `1 write ready 1:1 null`),
		scripted("after a delivery", "broadcast", "ErasesNothing", deliveredA, `1 write deliver 1:1 null`),
		scripted("before an instance", "snapshot", "", `1 write saved - null; 1 write collected - null; 1 write echo 1/3:0 null`, started),
		scripted("after publishing", "snapshot", "NeverLowered", `1 write collected - `+only3, `1 write collected - null`),
		scripted("in a log", "transfer", "", empties, `1 write echo 3:0 null; 1 write echo 3:9 null`, paid),
		scripted("after an echo in a log", "transfer", "ErasesNothing", `1 write echo 3:1 {"value":`+pay+`}; 1 write echo 3:1 null`),
	})
}

func TestAProposalMayLeaveOutOnlyWhatItsProcessHasLearned(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const (
		learnedA = proposedA + `;` + seesOwn + `; 1 return propose ["a"]`
		proposes = `; 1 invoke propose {"values":["a","b","c"]}; 1 write send - {"ts":2,"value":`
	)
	cases := [][2]string{
		{learnedA + proposes + `["b","c"]}`, "accepted"},
		{learnedA + `; 1 restart` + proposes + `["b","c"]}`, "accepted"},
		{learnedA + proposes + `["a","b"]}`, "AppendsItsArgument"},
		{learnedA + proposes + `["b","c","d"]}`, "AppendsItsArgument"},
		{learnedA + proposes + `{"malformed":""}}`, "AppendsItsArgument"},
		{learnedA + `; 2 invoke propose {"values":["a","b"]}; 2 write send - {"ts":1,"value":["b"]}`, "AppendsItsArgument"},
	}
	var texts [][]byte
	for _, c := range cases {
		texts = append(texts, script("lattice", c[0]))
	}
	for i, s := range onLogsOnly(t, defaultRunSize, texts...) {
		if got := s.outcome(); got != cases[i][1] {
			t.Errorf("case %d: got %s, want %s", i, got, cases[i][1])
		}
	}
}
