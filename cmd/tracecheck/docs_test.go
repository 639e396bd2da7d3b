package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// tracesIn gives each trace of a page, and the text between it and the next.
func tracesIn(t *testing.T, page string) (traces, after []string) {
	text, err := os.ReadFile(filepath.Join("../../docs", page))
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "```jsonl\n")[1:] {
		trace, rest, _ := strings.Cut(part, "```\n")
		traces, after = append(traces, trace), append(after, rest)
	}
	if len(traces) < 2 {
		t.Fatalf("%s has %d traces", page, len(traces))
	}
	return traces, after
}

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Each trace is accepted, and breaks the guard that the table below it names if a line is left out.
func TestTheTracesOfTheImplementersGuide(t *testing.T) {
	shorttest.Skip(t, "TLC")
	row := regexp.MustCompile("(?m)^\\| (\\d+) \\|.*\\| `(\\w+)` \\|$")
	files, guards := map[string]string{}, map[string]string{}
	traces, tables := tracesIn(t, "implementing.md")
	for i, trace := range traces {
		files[fmt.Sprintf("%d.jsonl", i)] = trace
		for _, m := range row.FindAllStringSubmatch(tables[i], -1) {
			number, _ := strconv.Atoi(m[1])
			lines := slices.Delete(slices.Collect(strings.Lines(trace)), number-1, number)
			lines[len(lines)-1] = fmt.Sprintf(`{"op":"end","steps":%d}`, len(lines)-2)
			name := fmt.Sprintf("%d-without-%d.jsonl", i, number)
			files[name], guards[name] = strings.Join(lines, ""), m[2]
		}
	}
	results, _ := verdictsOf(t, "validate", "--require-returns", folderOf(t, files))
	if len(results) != len(files) || len(guards) < 10 {
		t.Fatalf("%d verdicts on %d files, of which %d lack a line", len(results), len(files), len(guards))
	}
	for _, r := range results {
		if want := guards[filepath.Base(r.File)]; want == "" && r.Verdict != verdict.Accepted || want != "" && (r.Reason == nil || r.Reason.Guard != want) {
			t.Errorf("%s: %s: %s; the page has %q", filepath.Base(r.File), r.Verdict, r.Message, want)
		}
	}
}
