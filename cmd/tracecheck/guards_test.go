package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

func TestModelTakesGuardsOut(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const (
		body = "(* Guards: safety *)\nIsLow(n) ==\n    n < 2\nIsSmall(n) == n < 5\n----\n" +
			"Init == x = 0\nTick == IsLow(x) /\\ IsSmall(x) /\\ x' = x + 1\nNotThree == x # 3\nNotFour == x # 4"
		config = "\\* module: Mine\n\\* about: it\n\\* expect: holds\n\\* states: 3\n\\* needs: IsLow for NotFour\n\\* needs: IsSmall for NotFour\n" +
			"INIT Init NEXT Tick\nINVARIANTS NotThree\n    NotFour\nCHECK_DEADLOCK FALSE"
	)
	path := writeModel(t, "Naturals", body, config)
	for _, test := range []struct {
		args []string
		code int
		says []string
	}{
		{[]string{path, "--without", "Mine.IsLow"}, 1, []string{"without Mine.IsLow", "violates NotThree", "4. Tick"}},
		{[]string{path, "--without", "IsSmall", "--format", "json"}, 0, []string{`"without":["IsSmall"]`}},
		{[]string{path, "--witnesses"}, 1, []string{"violates NotFour, as expected", "no counterexample, but was expected to violate NotFour"}},
		{[]string{path, "--without", "Init"}, 2, []string{`Mine has no guard "Init"`}},
		{[]string{"--without", "SawNoConflic"}, 2, []string{`"SawNoConflic"`, "--guards"}},
		{[]string{"--without", ""}, 2, []string{"--guards"}},
		{[]string{"--without", "WithinBudget", "--without", "Nothing"}, 2, []string{"Nothing"}},
		{[]string{"broadcast-no-look", "--witnesses"}, 2, []string{"none of these models"}},
		{[]string{"--guards"}, 0, []string{"Group.ReadsLastWrite ", " the environment "}},
		{[]string{"--guards", "--format", "json"}, 0, []string{`"kind":"the environment","module":"Group","name":"WithinBudget"`}},
	} {
		stdout, stderr, code := runCommand(t, "", append([]string{"model"}, test.args...)...)
		if code != test.code {
			t.Errorf("%s: exit %d\n%s%s", test.args, code, stdout, stderr)
		}
		wantParts(t, strings.Join(test.args, " "), stdout+stderr, test.says...)
	}
}

func TestValidateRequiresReturnsOnlyIfAsked(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const trace = `{"format":"byzlin-trace","version":1,"object":"broadcast","n":3,"f":1}
{"proc":1,"op":"invoke","call":"deliver","args":{"sender":2,"ts":1}}
{"op":"end","steps":1}`
	validateAsJSON(t, 0, trace, "-")
	if r := validateAsJSON(t, 1, trace, "-", "--require-returns")["-"]; r.Line != 2 || !strings.Contains(r.Message, "deliver(2, 1)") {
		t.Errorf("got %+v", r)
	}
}

func TestAMissingReadIsNamedInEachFormat(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const trace = `{"format":"byzlin-trace","version":1,"object":"broadcast","n":3,"f":1}
{"proc":1,"op":"invoke","call":"deliver","args":{"sender":2,"ts":1}}
{"proc":1,"op":"read","owner":2,"reg":"deliver","key":{"sender":2,"ts":1},"value":null}
{"proc":1,"op":"return","call":"deliver","result":null}
{"op":"end","steps":3}`
	const words = "a read of the deliver cell of process 3 that finds it empty, since line 2"
	path := filepath.Join(t.TempDir(), "report.html")
	text, _, _ := runCommand(t, trace, "validate", "-", "--html", path)
	wantParts(t, "the text", text, "missing   "+words)
	page, _ := os.ReadFile(path)
	wantParts(t, "the page", string(page), words)
	asJSON, _, _ := runCommand(t, trace, "validate", "-", "--format", "json")
	wantParts(t, "the JSON", asJSON, `"missing":[{"owner":3,"reg":"deliver","since":2,"text":"`+words+`"}]`)
}
