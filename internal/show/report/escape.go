package report

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// GitHub's runner obeys a line of the log that starts with "::", or holds "##[" anywhere.
const (
	runnerCommand    = "::"
	oldRunnerCommand = "##["
)

// visible spares the two joiners, which Persian, Indic scripts and emoji need.
func visible(r rune) bool { return strconv.IsGraphic(r) || r == '\u200c' || r == '\u200d' }

// Escape makes text one line that neither a terminal nor a CI runner takes for a command.
func Escape(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&b, `\x%02x`, text[0])
		case visible(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
		text = text[size:]
	}
	safe := strings.ReplaceAll(b.String(), oldRunnerCommand, `##\x5b`)
	if strings.HasPrefix(strings.TrimSpace(safe), runnerCommand) {
		safe = strings.Replace(safe, ":", `\x3a`, 1)
	}
	return safe
}

// EscapeJSON escapes all but the harmless characters of a JSON text, since JSON lets some through that a terminal would obey.
func EscapeJSON(text string, harmless func(rune) bool) string {
	var safe strings.Builder
	for _, r := range text {
		if harmless(r) {
			safe.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&safe, `\u%04x`, unit)
		}
	}
	return safe.String()
}
