package book

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheBookAndTheDocListTheTheoremsThatAreProved(t *testing.T) {
	names := func(file, pattern string) (all []string) {
		text, err := os.ReadFile("../../../" + file)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
			all = append(all, match[1])
		}
		return all
	}
	var inBook []string
	for _, theorem := range theorems {
		inBook = append(inBook, theorem.Name)
	}
	inCoq, inDoc := names("proof/Theorems.v", `(?m)^Theorem (\w+)`), names("docs/proofs.md", "(?m)^\\| `([a-z_]+)` \\|")
	if !slices.Equal(inBook, inCoq) || !slices.Equal(inDoc, inCoq) {
		t.Errorf("Coq proves %v, the book lists %v, and the doc %v", inCoq, inBook, inDoc)
	}
	if entry := entryOf(t, "Broadcast.I4"); !strings.Contains(entry, `href="#theorem-broadcast_invariants"`) {
		t.Errorf("I4 does not link to its theorem: %s", entry)
	}
}
