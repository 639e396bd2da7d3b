package python_test

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/algo/wire"
	"byzlin/internal/show/report"
	"byzlin/internal/sim"
	"byzlin/internal/sim/judge"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

const guide = "../../docs/implementing.md"

// blocks gives the guide's code in one language. What it marks as "python" is guest.py, and "py" is the first, lazy guest.
func blocks(t *testing.T, language string) (code []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(readFile(t, guide), -1) {
		code = append(code, match[1])
	}
	return code
}

func inTheOrderOf(source string, parts []string) string {
	place := func(a, b string) int { return cmp.Compare(strings.Index(source, a), strings.Index(source, b)) }
	return strings.Join(slices.SortedFunc(slices.Values(parts), place), "\n\n")
}

func TestTheGuideShowsAllOfTheGuest(t *testing.T) {
	source, parts := readFile(t, "guest.py"), blocks(t, "python")
	for _, part := range parts {
		if !strings.Contains(source, part) {
			t.Errorf("guest.py does not have this part of the guide:\n%s", part)
		}
	}
	if inTheOrderOf(source, parts) != source {
		t.Error("the parts in the guide do not add up to guest.py")
	}
}

func TestTheFirstStepsOfTheGuideGetTheirVerdicts(t *testing.T) {
	shorttest.Skip(t, "Python and TLC")
	parts := blocks(t, "python")
	last := slices.IndexFunc(parts, func(part string) bool { return strings.Contains(part, "class Broadcast") })
	config := sim.Config{Object: wire.Broadcast, Strategy: "random", Ops: 60, Guest: programOf(t, blocks(t, "py")[0])}
	lazy := record(t, "lazy", config)
	config.Ops, config.Guest = 20, programOf(t, inTheOrderOf(readFile(t, "guest.py"), parts[:last+1]))
	broadcast := record(t, "the broadcast alone", config)
	judge.Check(t.Context(), withTLC(t), lazy, broadcast)

	result := lazy.Verdict()
	result.File = "run"
	if shown := strings.SplitAfterN(report.Describe(result), "\n", 4); len(shown) < 4 || !strings.Contains(readFile(t, guide), strings.Join(shown[:3], "")) {
		t.Errorf("the guide does not show the start of this verdict:\n%s", report.Describe(result))
	}
	if result := broadcast.Verdict(); result.Verdict != verdict.Accepted {
		t.Error(report.Describe(result))
	}
}
