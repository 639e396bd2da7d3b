package spec_test

import (
	"slices"
	"strings"
	"testing"

	"byzlin/internal/check/spectext"
	"byzlin/internal/models/catalogue"
)

func TestThePageOfDutiesHasEachRuleAndWitness(t *testing.T) {
	page := read(t, "docs/duties.md")
	for _, name := range unknownNames(t, strings.NewReplacer("`TRUE`", "", "`FALSE`", "").Replace(page)) {
		t.Errorf("docs/duties.md names %s, which does not exist", name)
	}
	guards, err := catalogue.Guards()
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(page, "\n")
	for _, g := range guards {
		if g.Kind != spectext.Duty && g.Kind != spectext.Ban {
			continue
		}
		if strings.HasPrefix(g.Name, "Owes") != (g.Kind == spectext.Duty) || g.Comment == "" || !strings.Contains(page, "\n| `"+g.Name+"` |") {
			t.Errorf("%s is %s: it needs a name to match, its reason above it, and a row in docs/duties.md", g.FullName(), g.Kind)
		}
		for _, w := range g.Witnesses {
			lists := func(row string) bool {
				return strings.Contains(row, "`"+w.Model.Name+"`") && strings.Contains(row, "`"+g.Name+"`")
			}
			if !slices.ContainsFunc(rows, lists) {
				t.Errorf("docs/duties.md does not list %s as a witness for %s", w.Model.Name, g.Name)
			}
		}
	}
}
