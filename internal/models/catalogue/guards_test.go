package catalogue

import (
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"byzlin/internal/check/spectext"
	"byzlin/spec"
)

func TestEveryGuardHasAKindAndAWitness(t *testing.T) {
	for _, flaw := range flawsOf(t, spec.FS) {
		t.Error(flaw)
	}
}

func flawsOf(t *testing.T, fsys fs.FS) []string {
	t.Helper()
	guards, err := readGuards(fsys)
	if err != nil || len(guards) == 0 {
		t.Fatalf("%d guards, %v", len(guards), err)
	}
	models, _ := readModels(fsys)
	modules, _ := readFlat(fsys, ".tla")
	flaws, used := misplacedConjuncts(t, fsys)
	for _, m := range models {
		for _, need := range m.Needs {
			isIt := func(d *spectext.Definition) bool { return d.IsCalled(need.Guard) }
			if m.Violates != "" || !m.Checks(need.Property) || !slices.ContainsFunc(spectext.Guards(modules, m.Module), isIt) {
				flaws = append(flaws, fmt.Sprintf("%s must hold, check %s and have the guard %s", m.Name, need.Property, need.Guard))
			}
		}
	}
	for _, g := range guards {
		flaw := func(what string) { flaws = append(flaws, fmt.Sprintf("%s:%d: %s %s", g.File, g.Line, g.Name, what)) }
		for _, property := range g.Restates() {
			if !isChecked(fsys, models, property) {
				flaw("restates " + property + ", which no model checks")
			}
		}
		switch {
		case !used[g.FullName()] && g.Kind != spectext.Duty && g.Kind != spectext.Ban:
			flaw("stands among the guards, but is no conjunct of an action")
		case g.Kind == spectext.Shape: // its witness is a trace, in the tests of validate
		case g.Kind == spectext.Environment && g.Restates() != nil:
		case len(g.Witnesses) == 0:
			flaw("has no witness")
		case g.Kind == spectext.Safety && !slices.ContainsFunc(g.Witnesses, func(w Witness) bool { return !w.Model.Long }):
			flaw("has no quick witness")
		}
	}
	return flaws
}

func isChecked(fsys fs.FS, models []Model, property string) bool {
	module, name, _ := strings.Cut(property, ".")
	return slices.ContainsFunc(models, func(m Model) bool {
		if m.Violates != "" || !m.Checks(name) {
			return false
		}
		text, err := spectext.Load(fsys, m.Module)
		return err == nil && text.Definitions[name] != nil && text.Definitions[name].Module == module
	})
}

// misplacedConjuncts looks at each action that a Trace module binds, and at the actions that those are made of.
func misplacedConjuncts(t *testing.T, fsys fs.FS) (flaws []string, used map[string]bool) {
	t.Helper()
	found, used := map[string]bool{}, map[string]bool{}
	bindings, _ := fs.Glob(fsys, "*/Trace*.tla")
	for _, binding := range bindings {
		text, err := spectext.Load(fsys, strings.TrimSuffix(path.Base(binding), ".tla"))
		if err != nil {
			t.Fatal(err)
		}
		for _, action := range text.Definitions {
			if text.Definitions["Bind"] == nil || strings.HasPrefix(action.Module, "Trace") || !text.IsAction(action.Body) {
				continue
			}
			if head, _, _ := strings.Cut(action.Body, "\n"); strings.HasPrefix(strings.TrimSpace(head), `/\`) || len(action.Conjuncts()) == 0 && strings.Contains(head, `'`) && strings.Contains(head, `/\`) {
				found[fmt.Sprintf("%s:%d: each conjunct of %s needs a line of its own", action.File, action.Line, action.Name)] = true
			}
			for _, conjunct := range action.Conjuncts() {
				switch guard, _ := text.Call(conjunct); {
				case text.IsAction(conjunct):
				case guard == nil || guard.Kind == "":
					found[fmt.Sprintf("%s:%d: in %s, %s is no call of a guard that has a kind", action.File, action.Line, action.Name, spectext.OneLine(conjunct))] = true
				default:
					used[guard.FullName()] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(found)), used
}

func TestEachKindOfFlawIsNoticed(t *testing.T) {
	const module = `---- MODULE Lock ----
VARIABLE x
(* Guards: safety *)
IsFree(p) == x = 0
(* Steps *)
Other(p) == p > 0
Take(p) ==
    /\ IsFree(p)
    /\ x' = p
Safe == TRUE
====`
	const config = "\\* module: Lock\n\\* about: it\n\\* expect: holds\n\\* needs: IsFree for Safe\nINVARIANTS TypeOK\n    Safe\n"
	for _, test := range []struct{ from, to, want string }{
		{"", "", ""},
		{"\\* needs: IsFree for Safe\n", "", "IsFree has no witness"},
		{"\\* about", "\\* tier: long\n\\* about", "IsFree has no quick witness"},
		{"needs: IsFree", "needs: IsFre", "have the guard IsFre\n"},
		{"    Safe\n", "", "check Safe"},
		{"holds", "violates Safe", "must hold"},
		{"    /\\ x'", "    /\\ p > 0\n    /\\ x'", "p > 0 is no call"},
		{"    /\\ x'", "    /\\ Other(p)\n    /\\ x'", "Other(p) is no call"},
		{"Safe == TRUE", "Drop(p) == x = p /\\ x' = 0", "a line of its own"},
		{"(* Steps *)", "", "Other stands among the guards"},
		{"IsFree(p) ==", "\\* Restates: Lock.Other.\nIsFree(p) ==", "which no model checks"},
		{"IsFree(p) ==", "\\* Restates: Lock.Safe.\nIsFree(p) ==", ""},
	} {
		edited := func(text string) *fstest.MapFile {
			return &fstest.MapFile{Data: []byte(strings.Replace(text, test.from, test.to, 1))}
		}
		flaws := flawsOf(t, fstest.MapFS{
			"a/Lock.tla": edited(module), "a/lock.cfg": edited(config), "a/TraceLock.tla": {Data: []byte("EXTENDS Lock\nBind(p) == Take(p)")},
		})
		if got := strings.Join(flaws, "\n") + "\n"; !strings.Contains(got, test.want) || test.want == "" && flaws != nil {
			t.Errorf("with %q for %q: got %q, want %q", test.to, test.from, flaws, test.want)
		}
	}
}
