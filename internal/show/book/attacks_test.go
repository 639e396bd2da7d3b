package book

import (
	"context"
	"encoding/json"
	"flag"
	"os"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"byzlin/docs"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/sim/replay"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/tracefile"
	"byzlin/tlc"
)

var update = flag.Bool("update", false, "rewrite the files in attacks")

func TestTheAttacksAreThoseThatTLCFinds(t *testing.T) {
	shorttest.Skip(t, "TLC")
	find := sync.OnceValues(func() (*tlc.Checker, error) { return tlc.Find(t.Context(), tlc.FindOptions{}) })
	findTLC := func(context.Context) (*tlc.Checker, error) { return find() }
	for _, listed := range findingRow.FindAllStringSubmatch(docs.Paper, -1) {
		name := listed[2]
		if name != "paper-retraction" && !shorttest.Long() && !*update {
			continue
		}
		tasks, err := modelcheck.Selection{Names: []string{name}}.Tasks()
		if err != nil {
			t.Fatal(err)
		}
		r := tasks[0].Check(t.Context(), findTLC, 1, nil)
		if r.Told == nil {
			t.Fatalf("%s has no story: %s", name, r.Message)
		}
		if err := replay.MarkRefusal(t.Context(), findTLC, tasks[0], &r); err != nil {
			t.Fatal(err)
		}
		found := attack{diagram{N: len(r.Told.Procs)}, r.Told.Ending}
		for _, line := range r.Told.Folded() {
			drawn := row{Label: line.Label, Proc: line.Proc, Op: line.Op, Text: r.Told.Sentence(line.Step), Refused: line.Refused}
			if line.Op == tracefile.Read {
				drawn.Owners = line.About
			}
			drawn.Inner = line.Object != "" && line.Owner == 0
			found.Rows = append(found.Rows, drawn)
		}
		file := "attacks/" + name + ".json"
		if *update {
			text, _ := json.MarshalIndent(found, "", " ")
			if err := os.WriteFile(file, append(text, '\n'), 0o644); err != nil {
				t.Fatal(err)
			}
			continue
		}
		var stored attack
		text, _ := attacks.ReadFile(file)
		if err := json.Unmarshal(text, &stored); err != nil {
			t.Fatal(file, err)
		}
		// Another TLC may find another counterexample of the same length, so the last step stands for them all.
		last := func(a attack) []any { return []any{a.N, a.Rows[len(a.Rows)-1].Label, a.Ending[len(a.Ending)-1]} }
		if diff := cmp.Diff(last(stored), last(found)); diff != "" {
			t.Errorf("%s is out of date; run this test with -update (-stored +found):\n%s", file, diff)
		}
	}
}
