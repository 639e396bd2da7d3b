package guest

import (
	"strings"
)

// How much of a guest's standard error is kept. docs/guests.md states the first two.
const (
	tailLines = 20
	lineWidth = 300
	tailBytes = 64 << 10
)

// tail keeps the end of what a process's guests have written to standard error. One of them runs at a time.
type tail struct{ text []byte }

func (t *tail) Write(text []byte) (int, error) {
	if t.text = append(t.text, text...); len(t.text) > 2*tailBytes {
		t.text = append(t.text[:0], t.text[len(t.text)-tailBytes:]...)
	}
	return len(text), nil
}

func (t *tail) lines() (lines []string) {
	for line := range strings.Lines(string(t.text)) {
		if line = strings.ReplaceAll(strings.TrimRight(line, " \t\r\n"), "\t", "    "); line != "" {
			lines = append(lines, shorten(line))
		}
	}
	return lines[max(0, len(lines)-tailLines):]
}

func shorten(line string) string {
	if len(line) <= lineWidth {
		return line
	}
	return strings.ToValidUTF8(line[:lineWidth], "") + "…"
}

// quote spells a request for a message.
func quote(request []byte) string {
	return "`" + shorten(string(request[:min(len(request), lineWidth+1)])) + "`"
}
