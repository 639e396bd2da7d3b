package validate

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// wanted is a trace and the guard that its last step breaks, or "" if it is safe.
type wanted struct {
	input Input
	guard string
}

func judgeWanted(t *testing.T, cases []wanted) {
	t.Helper()
	shorttest.Skip(t, "TLC")
	inputs := make([]Input, len(cases))
	for i, c := range cases {
		inputs[i] = c.input
	}
	for i, r := range Traces(t.Context(), findTLC, inputs, Options{AllowTruncated: true}) {
		switch guard := cases[i].guard; {
		case guard == "" && r.Verdict == verdict.Accepted:
		case guard != "" && r.Verdict == verdict.Rejected && r.Reason.Guard == guard && r.Line == r.Steps+1:
		default:
			t.Errorf("%s: want the false guard %q, got %s at line %d: %s %+v", r.File, guard, r.Verdict, r.Line, r.Message, r.Reason)
		}
	}
}

func scripted(name, object, guard string, steps ...string) wanted {
	return wanted{inputOf(name, script(object, steps...)), guard}
}

// Runs of other implementations. docs/validation.md has the rule behind each verdict.
func TestTheGuardsAllowWhatIsSafeAndNoMore(t *testing.T) {
	shorttest.Skip(t, "time")
	unsafe := map[string]string{
		"entry-with-ts-0": "StaysClosed", "stale-start": "CoversCollect", "reread-erased": "CheckedSavedAfterEchoes",
		"cancel-then-send": "SendsItsArgument", "digest-down": "NeverLowered",
	}
	files, _ := filepath.Glob("testdata/cases/*")
	cases := append(writesOfNull(), writesOfOffences()...)
	for _, file := range files {
		name, _, _ := strings.Cut(filepath.Base(file), ".")
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		cases = append(cases, wanted{inputOf(name, text), unsafe[name]})
		delete(unsafe, name)
	}
	if len(unsafe) > 0 {
		t.Fatalf("no file for %v", unsafe)
	}

	const (
		echoed  = `1 write echo 1/3:1 {"value":[3]}`
		look2   = `1 read 2 echo 1/3:1 null`
		look3   = `1 read 3 echo 1/3:1 null`
		check2  = `1 read 2 saved - null`
		check3  = `1 read 3 saved - null`
		signs   = `1 write ready 1/3:1 {"value":[3]}`
		readyA  = `1 write ready 1:1 {"value":"a"}`
		updates = `1 invoke update {"value":"x"}`
	)
	judgeWanted(t, append(cases,
		scripted("a certificate without its sender's signature", "broadcast", "MessageNotForged", `2 read 3 deliver 1:1 {"value":"x","signers":[3]}`),
		scripted("each cell written again after a restart", "broadcast", "", deliveredA, `1 restart`,
			`1 write send - {"ts":1,"value":"a"}; 1 write echo 1:1 {"value":"a"}`, readyA, `1 write deliver 1:1 `+certA),
		scripted("the send cell emptied", "broadcast", "", deliveredA, `1 write send - null; 2 read 1 send - null`),
		scripted("a conflict after a clean read", "broadcast", "", `1 write echo 3:1 {"value":"a"}; 1 read 2 echo 3:1 null; 2 write echo 3:1 {"value":"b"}`,
			`1 read 2 echo 3:1 {"value":"b"}; 1 read 3 echo 3:1 {"value":"b"}; 1 write ready 3:1 {"value":"a"}`),
		scripted("null despite an own delivery", "broadcast", "ReturnsOwnDelivery", deliveredA,
			`1 invoke deliver {"sender":1,"ts":1}; 1 read 2 deliver 1:1 null; 1 read 3 deliver 1:1 null; 1 return deliver null`),
		scripted("reads from before a restart", "broadcast", "HasReadAllEchoes", echoedA, readEchoes, `1 restart`, readyA),
		scripted("a chain for each peer in turn", "snapshot", "", echoed, look2, check2, look3, check3, look2, look3, signs),
		scripted("one link out of order", "snapshot", "CheckedSavedAfterEchoes", echoed, look2, check2, check3, look3, signs),
		scripted("a chain cut by a restart", "snapshot", "HasReadAllEchoes", echoed, look2, look3, `1 restart`, checks, signs),
		scripted("a start message written again", "snapshot", "", started, `1 write send 1/ {"ts":0,"value":`+empty+`}`),
		scripted("another start message", "snapshot", "TimestampUnused", started, `1 write send 1/ {"ts":0,"value":`+only3+`}`),
		scripted("a collect from before a restart", "snapshot", "HasCollected", collects, `1 restart; 1 write send 1/ {"ts":0,"value":`+empty+`}`),
		scripted("a timestamp from a clock", "snapshot", "", updates, collects, `1 write collected - [{"ts":1700000000000,"value":"x","needs":[0,0,0]},null,null]`),
		scripted("an entry after its call was cancelled", "snapshot", "InCall", updates, collects, `1 cancel; 1 write collected - `+only1),
		scripted("a forged entry published", "snapshot", "EntriesNotForged", `1 write collected - `+only2),
		scripted("a forged entry in a start message", "snapshot", "EntriesNotForged", collects, `1 write send 1/ {"ts":0,"value":`+only2+`}`),
	))
}

// A slot that no line mentions for a while is out of TLC's state, with the evidence for it.
func TestEvidenceOutOfTheStateLastsUntilARestart(t *testing.T) {
	shorttest.Skip(t, "time")
	idle := strings.TrimSuffix(strings.Repeat(`2 read 3 send - null;`, 2*idleEvents), ";")
	signs := `1 write ready 1:1 {"value":"a"}`
	judgeWanted(t, []wanted{
		scripted("another's restart", "broadcast", "", echoedA, readEchoes, idle, `2 restart`, idle, signs),
		scripted("an earlier restart", "broadcast", "", echoedA, idle, `1 restart`, idle, readEchoes, idle, signs),
		scripted("its own restart", "broadcast", "HasReadAllEchoes", echoedA, readEchoes, idle, `1 restart`, idle, signs),
	})
}

// Process 1 helps through many instances on a second thread, while its snapshot waits to return.
func TestALongSnapshotMayReturnAnyResultThatItHasHeld(t *testing.T) {
	shorttest.Skip(t, "time")
	steps := []string{`1 invoke snapshot`, collects}
	held := empty
	for k := 1; k <= 2*resultsKept; k++ {
		next := fmt.Sprintf(`[null,null,{"ts":%d,"value":"x%[1]d","needs":[0,0,0]}]`, k)
		certify := func(sender, ts int, value string) string {
			return fmt.Sprintf(`1 write echo %d/%d:%d {"value":%s}; 1 read 2 echo %[1]d/%d:%d null; 1 read 3 echo %[1]d/%d:%d null; %[5]s;`+
				`1 write ready %[1]d/%d:%d {"value":%s}; 1 write deliver %[1]d/%d:%d {"value":%s,"signers":[1,3]};`+
				`1 write ready %[1]d/%d:%d null; 1 write deliver %[1]d/%d:%d null`, k, sender, ts, value, checks)
		}
		steps = append(steps, collects, fmt.Sprintf(`1 write send %d/ {"ts":0,"value":%s}`, k, held), certify(1, 0, held), certify(3, 0, next),
			`1 write collected - `+next, checks, fmt.Sprintf(`1 write send %d/ {"ts":1,"value":[1,3]}`, k), certify(1, 1, "[1,3]"), certify(3, 1, "[1,3]"),
			`1 write saved - `+proofOf(k, "1 0 "+held, "3 0 "+next, "1 1 [1,3]", "3 1 [1,3]"),
			fmt.Sprintf(`1 write echo %d/1:0 null; 1 write echo %[1]d/3:0 null; 1 write echo %[1]d/1:1 null; 1 write echo %[1]d/3:1 null; 1 write send %[1]d/ null`, k))
		held = next
	}
	returning := func(k int, guard string) wanted {
		return scripted(fmt.Sprint("instance ", k), "snapshot", guard, strings.Join(steps, ";"), fmt.Sprintf(`1 return snapshot [null,null,"x%d"]`, k))
	}
	judgeWanted(t, []wanted{
		returning(1, ""), returning(resultsKept+3, ""), returning(2*resultsKept, ""), returning(2*resultsKept+1, "ReturnsSavedResult"),
	})
}
