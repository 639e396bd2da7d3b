package validate

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

// Process 1 broadcasts "a", with the help of process 3.
const (
	sentA      = `1 invoke broadcast {"ts":1,"value":"a"}; 1 write send - {"ts":1,"value":"a"}`
	echoedA    = sentA + `; 1 write echo 1:1 {"value":"a"}`
	readEchoes = `1 read 2 echo 1:1 null; 1 read 3 echo 1:1 null`
	backedA    = echoedA + `;` + readEchoes + `; 1 write ready 1:1 {"value":"a"}; 1 read 3 ready 1:1 {"value":"a"}`
	certA      = `{"value":"a","signers":[1,3]}`
	deliveredA = backedA + `; 1 write deliver 1:1 ` + certA + `; 1 return broadcast`
)

// Process 1 runs instance 1 with process 3, on empty arrays.
const (
	empty     = `[null,null,null]`
	collects  = `1 read 2 collected - null; 1 read 3 collected - null`
	checks    = `1 read 2 saved - null; 1 read 3 saved - null`
	started   = collects + `; 1 write send 1/ {"ts":0,"value":` + empty + `}`
	heardOwn  = started + `; 1 write deliver 1/1:0 {"value":` + empty + `,"signers":[1,3]}`
	heardBoth = heardOwn + `; 1 write deliver 1/3:0 {"value":` + empty + `,"signers":[1,3]}`
	report    = `1 write send 1/ {"ts":1,"value":[1,3]}`
	reported  = heardBoth + `;` + checks + `;` + report
	entry1    = `{"ts":1,"value":"x","needs":[0,0,0]}`
	only1     = `[` + entry1 + `,null,null]`
	only2     = `[null,` + entry1 + `,null]`
	only3     = `[null,null,` + entry1 + `]`
	unclosed  = `[null,null,{"ts":1,"value":"x","needs":[0,1,0]}]`
	updated2  = `2 invoke update {"value":"x"}; 2 read 1 collected - null; 2 read 3 collected - null; 2 write collected - ` + only2
)

func proofOf(instance int, messages ...string) string {
	for i, m := range messages {
		f := append(strings.Fields(m), "[1,3]")
		messages[i] = fmt.Sprintf(`{"sender":%s,"ts":%s,"value":%s,"signers":%s}`, f[0], f[1], f[2], f[3])
	}
	return fmt.Sprintf(`{"instance":%d,"senders":[1,3],"messages":[%s]}`, instance, strings.Join(messages, ","))
}

func save(messages ...string) string {
	return reported + `; 1 write saved - ` + proofOf(1, append(messages, "1 0 "+empty, "1 1 [1,3]")...)
}

// Each script's last line, and no earlier one, breaks its guard. Only the named layer is asked.
func guardCases() map[*layer]map[string]string {
	saved := save("3 0 "+empty, "3 1 [1,3]")
	return map[*layer]map[string]string{
		broadcastLayer(): {
			"WithinBudget":        `2 corrupt`,
			"SingleWriter":        `3 write 1 send - null`,
			"ReadsLastWrite":      sentA + `; 2 read 1 send - null`,
			"WritesSignedValue":   echoedA + `; 1 write echo 1:1 {"garbage":""}`,
			"ErasesNothing":       echoedA + `; 1 write echo 1:1 null`,
			"MessageNotForged":    sentA + `; 2 read 3 echo 1:1 {"value":"b"}`,
			"VotesNotForged":      echoedA + `; 2 read 3 deliver 1:1 ` + certA,
			"InCall":              `1 invoke deliver {"sender":2,"ts":1}; 1 invoke deliver {"sender":2,"ts":2}`,
			"SendsItsArgument":    `1 invoke broadcast {"ts":1,"value":"a"}; 1 write send - {"ts":1,"value":"b"}`,
			"TimestampUnused":     deliveredA + `; 1 invoke broadcast {"ts":1,"value":"b"}; 1 write send - {"ts":1,"value":"b"}`,
			"WrittenOnce":         `1 read 3 send - {"ts":1,"value":"a"}; 1 write echo 3:1 {"value":"a"}; 1 read 3 send - {"ts":1,"value":"b"}; 1 write echo 3:1 {"value":"b"}`,
			"HasEchoed":           sentA + `; 1 write ready 1:1 {"value":"a"}`,
			"HasReadAllEchoes":    sentA + `;` + readEchoes + `; 1 write echo 1:1 {"value":"a"}; 1 write ready 1:1 {"value":"a"}`,
			"SawNoConflict":       `2 write echo 3:1 {"value":"b"}; 1 write echo 3:1 {"value":"a"}; 1 read 2 echo 3:1 {"value":"b"}; 1 read 3 echo 3:1 null; 1 write ready 3:1 {"value":"a"}`,
			"EnoughSigners":       backedA + `; 1 write deliver 1:1 {"value":"a","signers":[3,3]}`,
			"ReturnsOwnDelivery":  deliveredA + `; 2 invoke deliver {"sender":1,"ts":1}; 2 read 1 deliver 1:1 ` + certA + `; 2 return deliver "a"`,
			"HasLookedEverywhere": `2 read 1 deliver 1:1 null; 2 invoke deliver {"sender":1,"ts":1}; 2 read 3 deliver 1:1 null; 2 return deliver null`,
		},
		retiringLayer(): {
			"InCurrentInstance": `1 write send 2/ {"ts":0,"value":` + empty + `}`,
			"OldSendErased":     started + `; 1 write saved - ` + proofOf(1) + `; 1 write send 2/ {"ts":0,"value":` + empty + `}`,
			"OldCellsErased": `1 read 3 send 1/ {"ts":1,"value":[3]}; 1 write echo 1/3:1 {"value":[3]}; 1 write saved - ` + proofOf(1) +
				`; 1 read 3 send 2/ {"ts":1,"value":[3]}; 1 write echo 2/3:1 {"value":[3]}`,
			"TimestampBounded": `1 read 3 send 1/ {"ts":4,"value":[3]}; 1 write echo 1/3:4 {"value":[3]}`,
			"CheckedSavedAfterEchoes": `1 read 3 send 1/ {"ts":1,"value":[3]}; 1 write echo 1/3:1 {"value":[3]};` + checks +
				`; 1 read 2 echo 1/3:1 null; 1 read 3 echo 1/3:1 null; 1 write ready 1/3:1 {"value":[3]}`,
			"HasSavedProof":   `1 write echo 1/3:1 {"value":[3]}; 1 write echo 1/3:1 null`,
			"SavedGrows":      `1 write saved - ` + proofOf(2) + `; 1 write saved - ` + proofOf(1),
			"QuotesNotForged": `1 write saved - ` + proofOf(1, "3 1 [3]"),
			"ShownNotForged":  `1 read 3 saved - ` + proofOf(1, "2 1 [3] [3]"),
		},
		orderedLayer(): {
			"IsItem":                   `1 write echo 3:0 {"value":` + pay + `}`,
			"HasDeliveredPreviousItem": `1 write echo 3:18446744073709551615 {"value":` + pay + `}`,
		},
		snapshotLayer(): {
			"InCurrentInstance":           `1 write deliver 2/3:0 {"value":` + empty + `,"signers":[1,3]}`,
			"InCall":                      `1 invoke snapshot; 1 invoke snapshot`,
			"EntriesNotForged":            `1 read 3 collected - ` + only2,
			"ShownNotForged":              `1 read 3 saved - ` + proofOf(1, "3 0 "+only2),
			"MessagesNotForged":           `1 write deliver 1/2:0 {"value":` + empty + `,"signers":[1,3]}`,
			"OneValuePerSlot":             save("3 0 "+only3, "3 1 [1,3]"),
			"HasCollected":                saved + `; 1 write send 2/ {"ts":0,"value":` + empty + `}`,
			"CoversCollect":               saved + `;` + updated2 + `; 1 invoke snapshot; 1 read 2 collected - ` + only2 + `; 1 read 3 collected - null; 1 return snapshot ` + empty,
			"DemandsCollect":              updated2 + `; 1 invoke update {"value":"x"}; 1 read 2 collected - ` + only2 + `; 1 read 3 collected - null; 1 write collected - [` + entry1 + `,` + entry1 + `,null]`,
			"StaysClosed":                 `1 read 3 collected - ` + unclosed + `; 1 write collected - ` + unclosed,
			"NeverLowered":                `1 read 3 collected - ` + only3 + `; 1 write collected - ` + only3 + `; 1 write collected - ` + empty,
			"IsNextEntry":                 `1 invoke update {"value":"y"};` + collects + `; 1 write collected - ` + only1,
			"ReturnsSavedResult":          `1 invoke snapshot;` + collects + `; 1 return snapshot [null,null,"x"]`,
			"IsNextMessage":               report,
			"HasDeliveredStarts":          heardOwn + `; 1 write deliver 1/3:0 {"value":` + unclosed + `,"signers":[1,3]};` + report,
			"NamesSomebodyCorrect":        heardBoth + `; 1 write send 1/ {"ts":1,"value":[3]}`,
			"ReportGrows":                 reported + `; 1 write send 1/ {"ts":2,"value":[1,3]}`,
			"StartsPublished":             heardOwn + `; 1 write deliver 1/3:0 {"value":` + only3 + `,"signers":[1,3]};` + report,
			"CheckedSavedAfterPublishing": heardOwn + `; 1 write deliver 1/3:0 {"value":` + only3 + `,"signers":[1,3]};` + checks + `; 1 write collected - ` + only3 + `;` + report,
			"ProofIsNews":                 saved + `;` + strings.ReplaceAll(strings.ReplaceAll(saved, " 1/", " 2/"), `"instance":1`, `"instance":2`) + `; 1 write saved - ` + proofOf(1),
			"ErasesNothing":               saved + `; 1 write saved - null`,
			"AllCertified":                save("3 0 "+empty, "3 1 [1,3] [3]"),
			"HoldsClosedStarts":           save("3 1 [1,3]"),
			"ReportedByQuorum":            save("3 0 "+empty, "3 1 [2,3]", "3 2 [1,3]"),
		},
		transferLayer(): transferGuardCases(),
		latticeLayer():  latticeGuardCases(),
	}
}

// guardScript is the trace of one of guardCases.
func guardScript(l *layer, guard, steps string) []byte {
	object := objects[slices.IndexFunc(objects, func(object string) bool { return slices.Contains(layersOf(object), l) })]
	text := script(object, steps)
	if guard == "AppendsInOrder" {
		text = bytes.Replace(text, []byte(`"corrupt"`), []byte(`"restart"`), 1)
	}
	return text
}

func TestEveryGuardCanFail(t *testing.T) {
	shorttest.Skip(t, "time")
	// No line can break these two: one is how a Byzantine process's line is matched, and a proof's line names its instance once.
	covered := map[string]bool{"IsByzantine": true, "AllOfOneInstance": true}
	var traces []*trace
	var guards []string
	for l, cases := range guardCases() {
		for guard, steps := range cases {
			tr, err := readTrace(t.Context(), inputOf(guard, guardScript(l, guard, steps)), Options{AllowTruncated: true}, defaultRunSize)
			if err != nil {
				t.Fatalf("%s: %v", guard, err)
			}
			tr.streams = slices.DeleteFunc(tr.streams, func(s *stream) bool { return s.layer != l })
			traces, guards, covered[guard] = append(traces, tr), append(guards, guard), true
		}
	}
	v := &validation{findTLC: findTLC, runSize: defaultRunSize}
	v.judgeAll(t.Context(), traces)
	for i, tr := range traces {
		if s := tr.streams[0]; s.stuck == nil || s.stuck.reason == nil {
			t.Errorf("%s: no guard was named: accepted=%t %s", guards[i], s.accepted, s.trouble)
		} else if why := s.stuck.reason; why.Guard != guards[i] || s.stuck.line != tr.steps+1 || why.Rule == "" || len(why.Operands) == 0 {
			t.Errorf("%s: stuck at line %d of %d: %+v", guards[i], s.stuck.line, tr.steps+1, why)
		}
	}
	for l := range guardCases() {
		for _, use := range l.guards {
			if !covered[use.guard.Name] {
				t.Errorf("no script breaks %s", use.guard.Name)
			}
		}
	}
}
