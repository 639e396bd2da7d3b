package usertext

import (
	"slices"
	"strings"
	"testing"

	"byzlin/tlc"
)

const monolith = `Prose with an open (* and INSTANCE Prose.
---- MODULE Root ----
EXTENDS Base \* , Commented
I == INSTANCE Second
---- MODULE Nested ----
====
(*
==== *) Rule == "===="
====
---- MODULE Second ----
B == 2
====
---- CONFIG Root ----
INIT Init`

func TestSections(t *testing.T) {
	modules := Modules(monolith)
	if len(modules) != 2 || !strings.Contains(modules["Root"], "Rule") || strings.Count(modules["Second"], "\n") != 12 {
		t.Errorf("got %q", modules)
	}
	if config, ok := Config(monolith, "Root"); !ok || config != "INIT Init" {
		t.Errorf("got %q", config)
	}
	if config, ok := Config(monolith, "Second"); ok {
		t.Errorf("got %q", config)
	}
}

func TestOnlyImportedModulesAreUsed(t *testing.T) {
	job := tlc.Job{Module: "Root", Files: map[string][]byte{"Root.tla": []byte(monolith)}}
	for _, name := range []string{"Base", "Second", "Commented", "Prose"} {
		job.Files[name+".tla"] = []byte("In" + name + " == 1")
	}
	if used := Used(job); !Has(used, "InBase") || !Has(used, "InSecond") || Has(used, "InCommented", "InProse") {
		t.Errorf("used: %s", used)
	}
	for _, m := range Reached(job) {
		if m.Extended != (m.Name != "Second") || len(m.Code) != len(m.Source) {
			t.Errorf("%+v", m)
		}
	}
}

func TestSpellingKeepsTextsApartAndIsUndone(t *testing.T) {
	few := []string{"中", "席", "-", "é", "\x01", `\u{4e2d}`}
	for _, texts := range [][]string{few, append(slices.Clone(few), "абвгдежзийклмнопрстуфхцчшщ")} {
		spelling, seen := NewSpelling(texts), map[string]bool{}
		if (spelling.Warning == "") != (len(texts) == len(few)) {
			t.Errorf("%d texts: warning %q", len(texts), spelling.Warning)
		}
		for _, text := range texts {
			spelt := spelling.Text(text)
			result := &tlc.Result{Printed: []string{tlc.FormatValue(spelt)}}
			spelling.Restore(result)
			if seen[spelt] || len(spelt) != len([]rune(spelt)) || result.Printed[0] != tlc.FormatValue(text) {
				t.Errorf("%q is spelt %q and comes back as %s", text, spelt, result.Printed[0])
			}
			if seen[spelt] = true; spelling.Warning == "" && len(spelt) != len([]rune(text)) {
				t.Errorf("%q changes its length: %q", text, spelt)
			}
		}
	}
}
