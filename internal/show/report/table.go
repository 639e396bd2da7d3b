package report

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"byzlin/internal/traces/verdict"
)

// Row sums up the runs of one strategy. Its Result is that of the first failure, if any, but counts the steps of all.
type Row struct {
	verdict.Result
	Strategy string `json:"strategy"`
	// RunsAs names the strategy that was played, if the object lacks what this one attacks.
	RunsAs   string `json:"runsAs,omitempty"`
	Runs     int    `json:"runs"`
	Accepted int    `json:"accepted"`
	// Tried counts the states that the strategy's script set out to bring about, and Reached those that came about.
	Tried   int `json:"scriptTried"`
	Reached int `json:"scriptReached"`
	// Seed and Command repeat the failure.
	Seed    *uint64 `json:"seed,omitempty"`
	Command string  `json:"command,omitempty"`
}

// Tabulate makes the report on the runs of some strategies. Only the text lists a strategy that had no run.
func Tabulate(check string, rows []Row) Report {
	r := Report{Check: check, rows: rows}
	for _, row := range r.playedRows() {
		r.Results = append(r.Results, row.Result)
	}
	return r
}

func (r Report) playedRows() []Row {
	return slices.DeleteFunc(slices.Clone(r.rows), func(row Row) bool { return row.Runs == 0 })
}

// table ends with the first failure in full.
func (r Report) table() string {
	var cells strings.Builder
	columns := tabwriter.NewWriter(&cells, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(columns, "strategy\tverdict\truns\tsteps\tscript\tfirst failure") // a Builder never fails
	var own []Row
	for _, row := range r.rows {
		if row.RunsAs != "" && len(r.rows) > 1 {
			_, _ = fmt.Fprintf(columns, "%s\t\t\t\tsee %s\t\n", row.Strategy, row.RunsAs)
			continue
		}
		_, _ = fmt.Fprintln(columns, row.Strategy+"\t"+row.cells())
		own = append(own, row)
	}
	_ = columns.Flush()

	var b strings.Builder
	for line := range strings.Lines(cells.String()) {
		b.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	runs, accepted := 0, 0
	for _, row := range own {
		runs, accepted = runs+row.Runs, accepted+row.Accepted
	}
	fmt.Fprintf(&b, "\n%d of %s accepted\n", accepted, count(runs, "run"))
	first := slices.IndexFunc(own, func(row Row) bool { return row.Verdict == verdict.Rejected })
	if first < 0 {
		first = slices.IndexFunc(own, func(row Row) bool { return row.Verdict != verdict.Accepted })
	}
	if first >= 0 {
		b.WriteString("\n" + Describe(own[first].Result))
	}
	return b.String()
}

func (row Row) cells() string {
	if row.Runs == 0 {
		return "not run\t\t\t\t"
	}
	var script, failure string
	if row.Reached > 0 {
		script = fmt.Sprintf("reached %d of %d", row.Reached, row.Tried)
	} else if row.Tried > 0 {
		script = "NEVER REACHED"
	}
	if row.Seed != nil {
		failure = fmt.Sprintf("seed %d: %s", *row.Seed, Escape(row.brief()))
	}
	return fmt.Sprintf("%s\t%d/%d\t%d\t%s\t%s", kindOf(row.Result), row.Accepted, row.Runs, row.Steps, script, failure)
}

// brief gives the cause of a failure in a few words.
func (row Row) brief() string {
	const width = 60
	if row.Reason != nil && row.Reason.Guard != "" {
		return row.Reason.Guard + " is false"
	} else if text := []rune(headline(row.Result)); len(text) > width {
		return string(text[:width]) + "…"
	}
	return headline(row.Result)
}
