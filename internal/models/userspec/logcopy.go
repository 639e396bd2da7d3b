package userspec

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"byzlin/internal/models/usertext"
)

// jsonToken is a string, with the colon that makes it a key, or a number.
var jsonToken = regexp.MustCompile(`("(?:[^"\\]|\\.)*")(\s*:)?|-?\d[\d.eE+-]*`)

// mapJSON rewrites the strings and keys of a line, unless text is nil, and its numbers, each of which comes with the key before it.
func mapJSON(json string, text func(literal string) string, number func(key, literal string) string) string {
	var key string
	return jsonToken.ReplaceAllStringFunc(json, func(token string) string {
		if token[0] != '"' {
			return number(key, token)
		}
		end := strings.LastIndexByte(token, '"') + 1
		if end < len(token) {
			key = token[:end]
		}
		if text == nil {
			return token
		}
		return text(token[:end]) + token[end:]
	})
}

func unquote(literal string) string {
	text, _ := jsontext.AppendUnquote(nil, literal) // readTrace has checked it
	return string(text)
}

// strings returns each distinct string and key of a trace whose JSON was kept.
func (t *trace) strings() (texts []string) {
	seen := map[string]bool{}
	for _, l := range t.lines {
		mapJSON(l.json, func(literal string) string {
			if !seen[literal] {
				seen[literal], texts = true, append(texts, unquote(literal))
			}
			return literal
		}, func(_, literal string) string { return literal })
	}
	return texts
}

// writeLog writes the trace to a temporary file, as plain UTF-8, and returns its path.
func (t *trace) writeLog(spelling usertext.Spelling, numbers func(key, literal string) string) (string, error) {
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
		json := mapJSON(l.json, func(literal string) string {
			spelt, _ := jsontext.AppendQuote(nil, spelling.Text(unquote(literal)))
			return string(spelt)
		}, numbers)
		_, _ = w.WriteString(json + "\n") // Flush reports it
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
