package validate

import (
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

func TestRequireReturns(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const asks, finds = `1 invoke deliver {"sender":2,"ts":1}`, `1 read 2 deliver 2:1 null; 1 read 3 deliver 2:1 null; 1 return deliver null`
	tests := []struct {
		trace        []byte
		line, others int
	}{
		{script("broadcast", asks, finds), 0, 0},
		{script("broadcast", asks, `1 cancel`), 0, 0},
		{script("broadcast", asks, `1 restart`), 0, 0},
		{script("broadcast", `3 invoke deliver {"sender":2,"ts":1}`), 0, 0},
		{[]byte(strings.Replace(string(script("broadcast", asks, `1 corrupt`)), "corrupt", "restart", 1)), 0, 0},
		{script("broadcast", asks), 3, 0},
		{script("broadcast", asks, finds, asks, `2 cancel`), 7, 0},
		{script("broadcast", `2 invoke broadcast {"ts":1,"value":"a"}`, asks), 3, 1},
		{script("broadcast", asks, `2 return broadcast`), 4, -1}, // a false guard comes first
		{script("transfer", `1 invoke read {"account":1}; 1 invoke snapshot`), 3, 0},
	}
	var inputs []Input
	for _, test := range tests {
		inputs = append(inputs, inputOf(string(test.trace), test.trace))
	}
	for i, r := range Traces(t.Context(), findTLC, inputs, Options{AllowTruncated: true, RequireReturns: true}) {
		want := verdict.Rejected
		if tests[i].line == 0 {
			want = verdict.Accepted
		}
		if r.Verdict != want || r.Line != tests[i].line || r.Reason == nil && len(r.Related) != tests[i].others {
			t.Errorf("got %+v", r)
		}
		if r.Verdict == verdict.Rejected && r.Reason == nil && !strings.Contains(r.Message, "has owed the next step of its call since line ") {
			t.Errorf("the message names no duty: %s", r.Message)
		}
	}
}
