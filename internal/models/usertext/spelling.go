package usertext

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"byzlin/tlc"
)

// TLC fingerprints only the low byte of a character, and so takes some states with different strings for one.
// TLC 1.7 does not even parse a character beyond Latin-1. So TLC gets strings in ASCII.

// Quote returns a TLA+ literal in printable ASCII, in which any other character is spelt \u{e9}.
// A backslash that would look like that is spelt so too: no two texts share a literal.
func Quote(text string) string { return tlc.FormatValue(spellOut(text)) }

// Requote spells a source's literals as Quote does, so that equal texts stay equal.
func Requote(source string) string { return mapStrings(source, spellOut) }

func spellOut(text string) string {
	var b strings.Builder
	for i, r := range text {
		if r < ' ' || r > '~' || strings.HasPrefix(text[i:], `\u{`) {
			fmt.Fprintf(&b, `\u{%x}`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// standIns are the characters of ASCII that texts seldom have, and that TLC prints as they are.
const standIns = "\x01\x02\x03\x04\x05\x06\x07\x08\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1b\x7f"

// Spelling puts a known set of texts into ASCII, and takes TLC's output back. Its zero value changes nothing.
type Spelling struct {
	spell, restore *strings.Replacer
	// Warning is set if there are too many characters to give each a substitute of one character.
	Warning string
}

// Confusable reports whether the text has a character that TLC takes for another.
func Confusable(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxLatin1 })
}

// NewSpelling returns a spelling for these texts, which changes nothing unless TLC could confuse them.
func NewSpelling(texts []string) Spelling {
	if !slices.ContainsFunc(texts, Confusable) {
		return Spelling{}
	}
	free, foreign := []rune(standIns), map[rune]bool{}
	for _, text := range texts {
		for _, r := range text {
			if r > unicode.MaxASCII {
				foreign[r] = true
			} else if unicode.IsControl(r) {
				free = slices.DeleteFunc(free, func(standIn rune) bool { return standIn == r })
			}
		}
	}
	var s Spelling
	var spell, restore []string
	if len(foreign) > len(free) {
		s.Warning = `TLC can confuse strings outside ASCII, so it got "\u{e9}" for "é" and so on: Len and SubSeq count the longer spelling`
		spell, restore = []string{`\u{`, `\u{5c}u{`}, []string{`\\u{5c}`, `\\`}
	}
	for i, r := range slices.Sorted(maps.Keys(foreign)) {
		standIn := spellOut(string(r))
		if s.Warning == "" {
			standIn = string(free[i])
		}
		spell = append(spell, string(r), standIn)
		restore = append(restore, strings.Trim(tlc.FormatValue(standIn), `"`), string(r))
	}
	s.spell, s.restore = strings.NewReplacer(spell...), strings.NewReplacer(restore...)
	return s
}

// Text spells one of the texts.
func (s Spelling) Text(text string) string {
	if s.spell == nil {
		return text
	}
	return s.spell.Replace(text)
}

// Job returns the job with the literals of its modules and configuration spelt.
func (s Spelling) Job(job tlc.Job) tlc.Job {
	if s.spell == nil {
		return job
	}
	return Rewrite(job, func(source string) string { return mapStrings(source, s.Text) })
}

// Restore puts the users' own characters back into what TLC printed.
func (s Spelling) Restore(r *tlc.Result) {
	if s.restore == nil {
		return
	}
	r.Message = s.restore.Replace(r.Message)
	for i, printed := range r.Printed {
		r.Printed[i] = s.restore.Replace(printed)
	}
	if r.Counterexample == nil {
		return
	}
	for i, state := range r.Counterexample.States {
		r.Counterexample.States[i].Arguments = s.restore.Replace(state.Arguments)
		for name, value := range state.Vars {
			text := s.restore.Replace(tlc.FormatValue(value))
			if state.Vars[name], _ = tlc.ParseValue(text); state.Vars[name] == nil {
				state.Vars[name] = tlc.Unparsed(text)
			}
		}
	}
}

// Rewrite returns the job with its configuration and a copy of each file changed.
func Rewrite(job tlc.Job, change func(source string) string) tlc.Job {
	job.Config, job.Files = change(job.Config), maps.Clone(job.Files)
	for name, source := range job.Files {
		job.Files[name] = []byte(change(string(source)))
	}
	return job
}
