package tlc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func coded(code, severity int, text string) string {
	return fmt.Sprintf("@!@!@STARTMSG %d:%d @!@!@\n%s\n@!@!@ENDMSG %[1]d @!@!@\n", code, severity, text)
}

// judgeText judges an output that came with exit code 0, in small pieces and with Windows line ends.
func judgeText(text string) *Result {
	out := &output{}
	for _, b := range []byte(strings.ReplaceAll(text, "\n", "\r\n")) {
		_, _ = out.Write([]byte{b})
	}
	out.finish()
	return out.judge(Job{}, parseConfig("SPECIFICATION Spec INVARIANT Inv"), 0, "")
}

func TestPassNeedsAllItsEvidence(t *testing.T) {
	success := coded(codeSuccess, 0, "Model checking completed.")
	totals := func(distinct, queued string) string {
		return coded(codeTotals, 0, "1,234 states generated, "+distinct+" distinct states found, "+queued+" states left on queue.")
	}
	if r := judgeText(success + totals("1,000", "0")); r.Outcome != Passed || r.Generated != 1234 || r.Distinct != 1000 {
		t.Fatalf("with all the evidence: %+v", r)
	}
	for name, text := range map[string]string{
		"silence":         "",
		"no success":      totals("5", "0"),
		"no totals":       success,
		"no states":       success + totals("0", "0"),
		"states queued":   success + totals("5", "1"),
		"an error":        coded(9999, severityError, "?") + success + totals("5", "0"),
		"a bug":           coded(9999, severityBug, "?") + success + totals("5", "0"),
		"a violation":     coded(codeInvariant, severityError, "Invariant Inv is violated.") + success + totals("5", "0"),
		"an open message": success + totals("5", "0") + "@!@!@STARTMSG 1000:1 @!@!@\nTLC threw",
	} {
		if r := judgeText(text); r.Outcome != Unexpected && r.Outcome != NoStates && r.Outcome != Stopped {
			t.Errorf("%s: got %q", name, r.Outcome)
		}
	}
}

// The release builds of TLC spread a long value over several lines.
func TestValuesOnSeveralLines(t *testing.T) {
	r := judgeText("Parsing file M.tla\n" + coded(codeParserDone, 0, "SANY finished.") +
		"<< \"a >> \\\" ]\",\n   (1 :> 2 @@\n    3 :> 4) >>\n7\n" +
		coded(codeState, 4, "1: <Initial predicate>\n/\\ x = [ a |->\n      1 ]\n/\\ y = SUBSET Nat\n"))
	if diff := cmp.Diff([]string{`<< "a >> \" ]", (1 :> 2 @@ 3 :> 4) >>`, "7"}, r.Printed); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff(map[string]any{"x": Record{"a": 1}, "y": Unparsed("SUBSET Nat")}, r.Counterexample.States[0].Vars); diff != "" {
		t.Error(diff)
	}
}
