package tlcbugs

import (
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/models/usertext"
	"byzlin/internal/testkit/shorttest"
	"byzlin/spec"
	"byzlin/tlc"
)

func TestProbesAgreeWithTheWarning(t *testing.T) {
	shorttest.Skip(t, "TLC")
	checker, err := tlc.Find(t.Context(), tlc.FindOptions{})
	if err != nil {
		t.Fatal(err)
	}
	_, version, err := checker.Versions(t.Context())
	found, probeErr := Probe(t.Context(), checker, 2)
	if err != nil || probeErr != nil {
		t.Fatal(err, probeErr)
	}
	warning := Warning(&tlc.Result{Outcome: tlc.Passed, Version: version})
	mended := func(b Bug) bool { return b.Name != "EmptyFunctionSets" }
	if byJar := WithWarning(nil, checker); strings.Contains(warning, "1.7") != slices.Equal(WithWarning(byJar, checker), []string{warning}) {
		t.Errorf("the version gives %q, and the jar %q", warning, byJar)
	}
	if strings.Contains(warning, "1.7") && len(found) != len(Known) || warning == "" && slices.ContainsFunc(found, mended) {
		t.Errorf("TLC %s has %v, and the warning is %q", version, found, warning)
	}
}

func TestWarning(t *testing.T) {
	for version, want := range map[string]string{
		"2.18 of 20 March 2023": "TLC 1.7", "2.19 of 08 August 2024": "TLC 1.7",
		"2.20 of Day Month 20??": "early build", "2026.02.25.101010": "early build", "2026.04.29.170100": "",
	} {
		got := Warning(&tlc.Result{Outcome: tlc.ParseError, Version: version})
		if !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("%s: %q", version, got)
		}
	}
}

const (
	constructor = `\[\s*\w+\s*\\in\s`
	// A function stays lazy over a set that TLC does not enumerate at once.
	lazySet = `(?:SUBSET\b|\[[^\[\]]*[^|]->|\[\s*\w+\s*:)`
)

// shapes finds, for each bug, the expressions that can set it off. It goes by the text, and follows one definition.
var shapes = map[string]func(code string) []string{
	"LostExcept": func(code string) []string {
		lazy := defined(code, constructor) + `|` + names(code, `(?m)^\s*(?:LET\s+)?(\w+)\[[^\]]*\\in[^\]]*\]\s*==`)
		return find(code, `\b(?:SubSeq|Head|Tail|Append|Len|SelectSeq)\(\s*\[\s*(?:`+constructor+`|\b(?:`+lazy+`)\b)[^\n]*EXCEPT`)
	},
	"SharedExcept": func(code string) []string {
		return find(code, `\[\s*`+constructor+`\s*(?:`+lazySet+`|(?:`+defined(code, lazySet)+`)\s*\|->)[^\n]*EXCEPT`+
			`|\b\w+\s*=\s*`+constructor+`\s*(?:`+lazySet+`|(?:`+defined(code, lazySet)+`)\s*\|->)`)
	},
	"StaleArgument": func(code string) (found []string) {
		// An operator that chooses a value for its parameter, which is then a variable passed by name.
		for _, m := range regexp.MustCompile(`(?m)^\w+\(([\w, ]+)\)\s*==\s*(?:/\\\s*)?(\w+)\s*\\in\b`).FindAllStringSubmatch(code, -1) {
			if usertext.Has(m[1], m[2]) {
				found = append(found, find(code, `(?m)^.*\bLET\s+\w+\s*==\s*\w+'?\s+IN\b.*`)...)
			}
		}
		return found
	},
	"PrintReorders": func(code string) []string {
		// The first print is right, so only a function with a name, which can be used again, comes to harm.
		merged := names(code, `(\w+)(?:\([^)]*\))?\s*==[^\n]*\]\s*@@`)
		merged += `|` + defined(code, `(?:`+merged+`)\b`)
		return find(code, `\bPrintT?\(\s*(?:`+merged+`)\s*[,)]`)
	},
	"ConstantLiveness": func(code string) []string {
		return find(code, `\b(?:TRUE|FALSE)\s*~>|(?:~>|<>|<>\[\])\s*\(?(?:TRUE|FALSE)\b`)
	},
	"EmptyFunctionSets": func(code string) []string {
		const functions = `\[[^\[\]]*[^|]->[^\[\]]*\]`
		return find(code, functions+`\s*(?:=|#|/=)\s*`+functions)
	},
	"EnabledLambda": func(code string) []string { return find(code, `\bLAMBDA\b[^\n]*?:[^\n,)]*'`) },
}

func find(code, pattern string) []string { return regexp.MustCompile(pattern).FindAllString(code, -1) }

// names joins as alternatives what the pattern's group matches.
func names(code, pattern string) string {
	found := map[string]bool{"NoSuchName": true}
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(code, -1) {
		found[m[1]] = true
	}
	return strings.Join(slices.Sorted(maps.Keys(found)), "|")
}

func defined(code, beginning string) string {
	return names(code, `(\w+)(?:\([^)]*\))?\s*==\s*`+beginning)
}

func TestOurSpecsHaveNoShapeOfAKnownBug(t *testing.T) {
	paths, err := fs.Glob(spec.FS, "*/*.tla")
	if err != nil || len(paths) == 0 {
		t.Fatal(paths, err)
	}
	var ours strings.Builder
	for _, path := range paths {
		source, _ := fs.ReadFile(spec.FS, path)
		ours.WriteString(usertext.Code(string(source)))
	}
	for _, bug := range Known {
		if len(shapes[bug.Name](usertext.Code(usertext.Used(bug.job())))) == 0 {
			t.Errorf("the shape of %s is not in its own probe", bug.Name)
		}
		if found := shapes[bug.Name](ours.String()); len(found) > 0 {
			t.Errorf("on TLC 1.7, %s. Write these another way, or put TLCEval around the function: %q", bug.About, found)
		}
	}
}
