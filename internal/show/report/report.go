// Package report shows verdicts to people and to other programs.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"byzlin/internal/traces/verdict"
)

// Format is a way to print verdicts. A *Format is the value of a flag.
type Format string

// The formats.
const (
	Text  Format = "text"
	JSON  Format = "json"
	JUnit Format = "junit"
)

// Set accepts the name of a format.
func (f *Format) Set(name string) error {
	switch format := Format(name); format {
	case Text, JSON, JUnit:
		*f = format
		return nil
	}
	return fmt.Errorf("the formats are %s, %s and %s", Text, JSON, JUnit)
}

func (f *Format) String() string { return string(*f) }

// Type names the flag's value in the help.
func (f *Format) Type() string { return "FORMAT" }

// Report is all that one command found.
type Report struct {
	// Check names the command, such as "validate".
	Check   string
	Results []verdict.Result
	// Required has each coverage in which a gap is a failure. Only JUnit and annotations show it.
	Required []*Coverage

	rows []Row // see Tabulate
}

// Write prints the verdicts.
func (r Report) Write(w io.Writer, format Format) error {
	var text string
	var err error
	switch {
	case format == JUnit:
		text, err = r.junit()
	case format == JSON && r.rows != nil:
		text, err = jsonLines(r.playedRows(), func(row *Row) *verdict.Result { return &row.Result })
	case format == JSON:
		text, err = jsonLines(r.Results, func(result *verdict.Result) *verdict.Result { return result })
	case r.rows != nil:
		text = r.table()
	default:
		text = r.text()
	}
	if err == nil {
		_, err = io.WriteString(w, text)
	}
	return err
}

func jsonLines[T any](items []T, resultIn func(*T) *verdict.Result) (string, error) {
	var lines bytes.Buffer
	encoder := json.NewEncoder(&lines)
	for _, item := range items {
		result := resultIn(&item)
		result.Verdict = kindOf(*result)
		if err := encoder.Encode(item); err != nil {
			return "", err
		}
	}
	safe := EscapeJSON(lines.String(), func(r rune) bool { return r == '\n' || visible(r) })
	return strings.ReplaceAll(safe, oldRunnerCommand, `##\u005b`), nil
}

// kindOf reads a verdict that nobody set as unknown, as the exit code does.
func kindOf(r verdict.Result) verdict.Kind {
	return kinds[r.Verdict.ExitCode()]
}

var kinds = [...]verdict.Kind{verdict.Accepted, verdict.Rejected, verdict.Invalid, verdict.Unknown}
