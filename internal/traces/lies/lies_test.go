package lies

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

// shown is a read by process 1 of a cell of process 3, who is Byzantine. signs is a write of process 1.
func shown(cell, value string) string {
	return `{"proc":1,"op":"read","owner":3,` + cell + `,"value":` + value + `}`
}

func signs(cell, value string) string {
	return `{"proc":1,"op":"write","owner":1,` + cell + `,"value":` + value + `}`
}

func keyed(reg string) string { return `"object":"log","reg":"` + reg + `","key":{"sender":3,"ts":1}` }

func pays(ts, to, amount int) string {
	return fmt.Sprintf(`{"ts":%d,"value":{"to":%d,"amount":%d}}`, ts, to, amount)
}

func certified(signers string) string {
	return `{"value":{"to":1,"amount":1},"signers":` + signers + `}`
}

func array(ts int, needs string) string {
	return fmt.Sprintf(`[null,null,{"ts":%d,"value":"","needs":%s}]`, ts, needs)
}

func proof(lastReport, signers string) string {
	return `{"instance":1,"senders":[1],"messages":[{"sender":1,"ts":0,"value":[null,null,null],"signers":[1,3]},` +
		`{"sender":1,"ts":1,"value":[1],"signers":[1,3]},{"sender":3,"ts":1,"value":` + lastReport + `,"signers":` + signers + `}]}`
}

const (
	logSend      = `"object":"log","reg":"send"`
	instanceSend = `"object":"instance/1","reg":"send"`
	collected    = `"object":"snapshot","reg":"collected"`
	saved        = `"object":"snapshot","reg":"saved"`
	noNeeds      = "[0,0,0]"
)

var (
	echo, ready = signs(keyed("echo"), pays(1, 1, 1)), signs(keyed("ready"), pays(1, 1, 1))
	entry       = shown(collected, array(1, noNeeds))
	report      = shown(instanceSend, `{"ts":1,"value":[1,3]}`)
)

// Each case has the steps that come before, a read that tells just that lie, and an honest read in its place.
var cases = map[string]struct {
	before      []string
	lie, honest string
}{
	Garbage:          {nil, shown(saved, `{"garbage":"bad signature"}`), shown(saved, "null")},
	TwoValues:        {[]string{shown(logSend, pays(1, 1, 1))}, shown(logSend, pays(1, 2, 1)), shown(logSend, pays(1, 1, 1))},
	ConflictingEcho:  {[]string{echo}, shown(keyed("echo"), pays(1, 2, 1)), shown(keyed("echo"), pays(1, 1, 1))},
	ConflictingReady: {[]string{echo}, shown(keyed("ready"), pays(1, 2, 1)), shown(keyed("ready"), pays(1, 1, 1))},
	ThinCertificate:  {nil, shown(keyed("deliver"), certified("[3]")), shown(keyed("deliver"), certified("[3,1]"))},
	RepeatedSigner:   {nil, shown(keyed("deliver"), certified("[3,3]")), shown(keyed("deliver"), certified("[3,1]"))},
	ErasedCell:       {[]string{shown(keyed("deliver"), certified("[1,3]"))}, shown(keyed("deliver"), "null"), shown(keyed("echo"), "null")},

	UnclosedArray:    {[]string{ready}, shown(collected, array(1, "[1,0,0]")), entry},
	ForkedEntry:      {[]string{ready, entry}, strings.Replace(entry, `"value":""`, `"value":"x"`, 1), entry},
	RetractedEntry:   {[]string{ready, entry}, shown(collected, "[null,null,null]"), entry},
	UnclosedStart:    {[]string{ready}, shown(instanceSend, `{"ts":0,"value":`+array(1, "[0,1,0]")+`}`), shown(instanceSend, `{"ts":0,"value":`+array(1, noNeeds)+`}`)},
	MalformedMessage: {nil, shown(instanceSend, `{"ts":1,"value":{"malformed":"x"}}`), report},
	StalledReport:    {[]string{report}, shown(instanceSend, `{"ts":2,"value":[3,1,1]}`), shown(instanceSend, `{"ts":2,"value":[1,2,3]}`)},
	UncertifiedProof: {nil, shown(saved, proof("[1]", "[3]")), shown(saved, proof("[1]", "[1,3]"))},
	FalseProof:       {nil, shown(saved, proof("[1,3]", "[1,3]")), shown(saved, proof("[1]", "[1,3]"))},

	BluffedLength:     {[]string{ready}, shown(collected, array(2, noNeeds)), entry},
	ItemOutOfOrder:    {[]string{ready}, shown(logSend, pays(3, 1, 1)), shown(logSend, pays(2, 1, 1))},
	MalformedPayment:  {nil, shown(logSend, pays(1, 4, 1)), shown(logSend, pays(1, 3, 0))},
	UncoveredPayment:  {[]string{ready}, shown(logSend, pays(2, 1, 5)), shown(logSend, pays(2, 1, 4))},
	MalformedProposal: {nil, shown(logSend, `{"ts":1,"value":{"malformed":"x"}}`), shown(logSend, `{"ts":1,"value":["x"]}`)},
}

func liesIn(t *testing.T, object string, lines ...string) map[string]int {
	t.Helper()
	header := `{"format":"byzlin-trace","version":2,"object":"` + object + `","n":3,"f":1,"balances":[5,5,5]}` + "\n"
	counts, err := Count(t.Context(), strings.NewReader(header+strings.Join(lines, "\n")+"\n"))
	if err != nil {
		t.Fatal(err)
	}
	return counts
}

func TestEachLieIsToldFromAnHonestRead(t *testing.T) {
	page, err := os.ReadFile("../../../docs/tracecheck.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, kind := range setOf(slices.Concat(Kinds("transfer"), Kinds("lattice"))) {
		object, c := "transfer", cases[kind]
		if kind == MalformedProposal {
			object = "lattice"
		}
		run := func(corrupt string, last ...string) map[string]int {
			return liesIn(t, object, slices.Concat([]string{`{"proc":` + corrupt + `,"op":"corrupt"}`}, c.before, last)...)
		}
		if got := run("3", c.lie); !maps.Equal(got, map[string]int{kind: 1}) {
			t.Errorf("%s is counted as %v", kind, got)
		}
		if got := run("3", c.honest); len(got) > 0 {
			t.Errorf("in place of %s, an honest read is counted as %v", kind, got)
		}
		if got := run("1", c.lie); len(got) > 0 {
			t.Errorf("%s, shown to a Byzantine process, is counted as %v", kind, got)
		}
		if !strings.Contains(string(page), "| `"+kind+"` |") {
			t.Errorf("docs/tracecheck.md does not explain %s", kind)
		}
	}
}
