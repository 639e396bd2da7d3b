package validate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestARejectionNamesTheMissingReads(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const (
		nothing   = `[null,null,null]`
		one       = `[null,null,{"ts":1,"value":"x","needs":[0,0,0]}]`
		two       = `[null,null,{"ts":2,"value":"y","needs":[0,0,0]}]`
		echoes    = `1 write echo 3:1 {"value":"a"}`
		signs     = `1 write ready 3:1 {"value":"a"}`
		starts    = `1 write send 1/ {"ts":0,"value":` + nothing + `}`
		hasStart  = `1 read 2 collected - null; 1 read 3 collected - null;` + starts + `; 1 write echo 1/1:0 {"value":` + nothing + `}`
		calm      = `1 read 2 echo 1/1:0 null; 1 read 3 echo 1/1:0 null`
		looks     = `1 read 2 saved - null; 1 read 3 saved - null`
		signsOwn  = `1 write ready 1/1:0 {"value":` + nothing + `}`
		delivered = hasStart + `;` + calm + `;` + looks + `;` + signsOwn + `; 1 write deliver 1/1:0 {"value":` + nothing + `,"signers":[1,3]};` +
			`1 write echo 1/3:0 {"value":` + one + `}; 1 read 2 echo 1/3:0 null; 1 read 3 echo 1/3:0 null;` + looks +
			`; 1 write ready 1/3:0 {"value":` + one + `}; 1 write deliver 1/3:0 {"value":` + one + `,"signers":[1,3]}`
	)
	// A step with a star is the one since which the reads are missing.
	tests := []struct{ guard, object, steps, want string }{
		{"HasReadAllEchoes", "broadcast", `1 read 2 echo 3:1 null; *` + echoes + `; 1 read 3 echo 3:1 null;` + echoes + `;` + signs, "echo 2"},
		{"HasReadAllEchoes", "broadcast", echoes + `; 1 read 2 echo 3:1 null; *1 restart;` + signs, "echo 2, echo 3"},
		{"SawNoConflict", "broadcast", `2 write echo 3:1 {"value":"b"}; *` + echoes + `; 1 read 2 echo 3:1 {"value":"b"}; 1 read 3 echo 3:1 null;` + signs, "echo 2"},
		{"HasLookedEverywhere", "broadcast", `1 read 2 deliver 3:1 null; *1 invoke deliver {"sender":3,"ts":1}; 1 read 3 deliver 3:1 null; 1 return deliver null`, "deliver 2"},
		{"HasCollected", "snapshot", `1 read 3 collected - null; *1 invoke snapshot; 1 read 2 collected - null; 1 return snapshot ` + nothing, "collected 3"},
		{"HasCollected", "snapshot", `*1 invoke update {"value":"x"}; 1 write collected - [{"ts":1,"value":"x","needs":[0,0,0]},null,null]`, "collected 2, collected 3"},
		{"HasCollected", "snapshot", `1 invoke snapshot; 1 read 2 collected - null;` + starts, "collected 3"},
		{"HasCollected", "snapshot", `1 read 3 collected - null; *1 restart; 1 invoke snapshot; 1 read 2 collected - null;` + starts, "collected 3"},
		{"CheckedSavedAfterEchoes", "snapshot", hasStart + `; 1 read 3 echo 1/1:0 null;` + looks + `; *` + calm + `;` + calm + `;` + signsOwn, "saved 2"},
		{"CheckedSavedAfterPublishing", "snapshot", delivered + `; 1 write collected - ` + nothing + `;` + looks + `; *1 write collected - ` + one +
			`; 1 read 3 saved - null; 1 write collected - ` + two + `; 1 write send 1/ {"ts":1,"value":[1,3]}`, "saved 2"},
	}
	var inputs []Input
	for _, test := range tests {
		inputs = append(inputs, inputOf(test.guard, script(test.object, strings.ReplaceAll(test.steps, "*", ""))))
	}
	tested := map[string]bool{}
	for i, r := range Traces(t.Context(), findTLC, inputs, Options{AllowTruncated: true}) {
		since, words := 0, "since the trace began"
		if before, _, starred := strings.Cut(tests[i].steps, "*"); starred {
			since = strings.Count(before, ";") + 3
			words = fmt.Sprint("since line ", since)
		}
		if r.Reason == nil || r.Reason.Guard != tests[i].guard {
			t.Fatalf("case %d: got %+v", i, r)
		}
		var got []string
		for _, read := range r.Reason.Missing {
			got = append(got, fmt.Sprint(read.Reg, " ", read.Owner))
			isShown := since == 0 || slices.ContainsFunc(r.Related, func(other verdict.Related) bool { return other.Line == since })
			if read.Since != since || !strings.HasSuffix(read.Text, words) || !isShown {
				t.Errorf("case %d: got %+v, want it %s; related: %v", i, read, words, r.Related)
			}
		}
		if tested[r.Reason.Guard] = true; strings.Join(got, ", ") != tests[i].want {
			t.Errorf("case %d: got %q, want %q", i, got, tests[i].want)
		}
	}
	for guard := range evidenceFor {
		if !tested[guard] {
			t.Errorf("no case for %s", guard)
		}
	}
}
