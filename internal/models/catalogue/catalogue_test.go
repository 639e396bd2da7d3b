package catalogue

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"byzlin/tlc"
)

const header = "\\* module: M\n\\* about: a: b\n"

func TestEveryEmbeddedModelHasItsModule(t *testing.T) {
	models, err := Models()
	if err != nil || len(models) == 0 {
		t.Fatalf("%d models, %v", len(models), err)
	}
	for _, m := range models {
		if Modules()[m.Module+".tla"] == nil {
			t.Errorf("%s: there is no module %s", m.Name, m.Module)
		}
	}
}

func TestHeader(t *testing.T) {
	config := header + "\\* expect: violates Safe\r\n\\* Free prose.\n\\* tier: long\n\\* simulate: runs=3 depth=4\n\\* states: 7,208\nINIT I\n\\* tier: quick"
	got, err := readModels(fstest.MapFS{"lock/small.cfg": {Data: []byte(config)}})
	want := []Model{{
		Name: "small", Object: "lock", Module: "M", About: "a: b", Violates: "Safe", Long: true,
		Simulation: &tlc.Simulation{Seed: 1, Count: 3, Depth: 4}, States: 7208, Config: config,
	}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestBadHeaders(t *testing.T) {
	for _, line := range []string{"", "expect: hold", "expect: violates", "expect: violates A B", "tier: slow", "simulate: runs=3", "states: many", "needs: Guard", "needs: Guard and Safe"} {
		config := header + `\* ` + line
		if line != "" {
			config += "\n\\* expect: holds"
		}
		if _, err := readModels(fstest.MapFS{"a/m.cfg": {Data: []byte(config)}}); err == nil || !strings.Contains(err.Error(), "a/m.cfg") {
			t.Errorf("%q: got %v", line, err)
		}
	}
	good := &fstest.MapFile{Data: []byte(header + `\* expect: holds`)}
	if _, err := readModels(fstest.MapFS{"a/m.cfg": good, "b/m.cfg": good}); err == nil {
		t.Error("two models share a name")
	}
}
