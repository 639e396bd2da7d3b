package modelcheck

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// ActionCount says how often TLC took an action.
type ActionCount struct {
	Action string `json:"action"`
	Module string `json:"module"`
	Line   int    `json:"line"`
	Taken  int64  `json:"taken"`
}

// cover adds the counts to a report that has its verdict. A search that a violation ends shows no action to be dead.
func (t Task) cover(report *Report, r *tlc.Result) {
	var never []string
	for _, a := range r.Coverage {
		report.Coverage = append(report.Coverage, ActionCount{a.Name, a.Module, a.Line, a.Taken})
		if a.Taken == 0 {
			never = append(never, a.Name)
		}
	}
	switch {
	case !t.requireCoverage || report.Verdict != verdict.Accepted || r.Outcome != tlc.Passed:
	case len(r.Coverage) == 0:
		report.Verdict, report.Message = verdict.Unknown, report.Message+", but TLC did not count the actions"
	case len(never) > 0:
		report.Verdict, report.Message = verdict.Rejected, report.Message+", but never takes "+strings.Join(never, ", ")
	}
}

// coverageText has a line for each action.
func (r Report) coverageText() string {
	var b strings.Builder
	for _, a := range r.Coverage {
		times := humanize.Comma(a.Taken)
		if a.Taken == 0 {
			times = "never"
		}
		fmt.Fprintf(&b, "taken %13s  %s, at %s.tla:%d\n", times, a.Action, a.Module, a.Line)
	}
	return b.String()
}
