package userspec

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"byzlin/internal/models/usertext"
)

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

func unquote(literal string) string {
	text, _ := jsontext.AppendUnquote(nil, literal) // readTrace has checked it
	return string(text)
}

// strings returns each distinct string and key of a trace whose JSON was kept.
func (t *trace) strings() (texts []string) {
	seen := map[string]bool{}
	for _, l := range t.lines {
		for _, literal := range jsonString.FindAllString(l.json, -1) {
			if !seen[literal] {
				seen[literal], texts = true, append(texts, unquote(literal))
			}
		}
	}
	return texts
}

// writeLog writes the trace to a temporary file, as plain UTF-8, and returns its path.
// If numbered, each object has its line in the field tracecheckLine.
func (t *trace) writeLog(spelling usertext.Spelling, numbered bool) (string, error) {
	temp, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	file, err := os.CreateTemp(temp, "tracecheck-*.ndjson")
	if err != nil {
		return "", err
	}
	w := bufio.NewWriter(file)
	for _, l := range t.lines {
		json := jsonString.ReplaceAllStringFunc(l.json, func(literal string) string {
			spelt, _ := jsontext.AppendQuote(nil, spelling.Text(unquote(literal)))
			return string(spelt)
		})
		if fields, isObject := strings.CutPrefix(json, "{"); numbered && isObject && strings.Contains(fields, ":") {
			json = fmt.Sprintf(`{"tracecheckLine":%d,%s`, l.number, fields)
		}
		_, _ = w.WriteString(json + "\n") // Flush reports it
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
