package spec_test

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/internal/check/spectext"
	"byzlin/spec"
)

var (
	toGo   = regexp.MustCompile(`Go: (\w+\.\w+)$`)
	toSpec = regexp.MustCompile(`// Spec: (.*)\.\nfunc (?:\(.*?\) )?(\w+)\(`)
	// The adversary's actions, and those that the specs allow and our code never takes.
	notOurs = regexp.MustCompile(`^(Corrupt|ByzantineStep|Forget|ClearSend|Keep\w*Empty)`)
	bound   = regexp.MustCompile(`-> (\w+)\(`)
)

// Each action names the Go function that takes its step, and that function names the action.
func TestActionsAndFunctionsPointToEachOther(t *testing.T) {
	fromSpecs := map[string]string{}
	for _, layer := range []string{"Broadcast", "OrderedBroadcast", "RetiringBroadcast", "Snapshot", "Transfer", "Lattice"} {
		text, err := spectext.Load(spec.FS, "Trace"+layer)
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range text.Definitions {
			if m := toGo.FindStringSubmatch(d.Comment); m != nil {
				fromSpecs[d.Module+"."+d.Name] = m[1]
			}
		}
		for _, m := range bound.FindAllStringSubmatch(text.Definitions["Bind"].Body, -1) {
			if d := text.Definitions[m[1]]; !notOurs.MatchString(m[1]) && !toGo.MatchString(d.Comment) {
				t.Errorf("%s:%d: %s names no Go function", d.File, d.Line, d.Name)
			}
		}
	}
	fromGo := map[string]string{}
	for _, pkg := range []string{"applog", "broadcast", "lattice", "process", "snapshot", "stack", "transfer"} {
		for _, m := range toSpec.FindAllStringSubmatch(sources(t, path.Join("internal/algo", pkg), ".go"), -1) {
			for action := range strings.SplitSeq(m[1], ", ") {
				fromGo[action] = pkg + "." + m[2]
			}
		}
	}
	if diff := cmp.Diff(fromSpecs, fromGo); diff != "" || len(fromGo) == 0 {
		t.Errorf("the pointers disagree (-specs +Go):\n%s", diff)
	}
}

func TestTheReadingGuideNamesWhatExists(t *testing.T) {
	guide, _, _ := strings.Cut(read(t, "spec/README.md"), "## TLA+ for Go programmers")
	if unknown := slices.Compact(unknownNames(t, guide)); unknown != nil {
		t.Errorf("spec/README.md names %q, which do not exist", unknown)
	}
}
